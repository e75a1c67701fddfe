package access

import "cmp"

// MaySeeWebhooks covers each webhook's host and health.
func (a Actor) MaySeeWebhooks() error { return a.InForce().Needs(WebhooksView, WebhooksManage) }

// MayInspectWebhooks covers whole URLs, payloads and receivers' answers.
func (a Actor) MayInspectWebhooks() error { return a.InForce().MaySetWebhooks() }

// MayStopWebhooks judges turning one off, or deleting it.
func (a Actor) MayStopWebhooks() error { return a.Needs(WebhooksManage) }

// MaySetWebhooks judges every other change. Events tell what the audit log does, so whoever directs them must be able to read it.
func (a Actor) MaySetWebhooks() error { return cmp.Or(a.Needs(WebhooksManage), a.Needs(AuditLogView)) }
