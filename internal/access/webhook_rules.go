package access

import "cmp"

// MaySeeWebhooks covers each webhook's host and health.
func (a Actor) MaySeeWebhooks() error { return a.NeedsToSee(WebhooksView, WebhooksManage) }

// MayInspectWebhooks covers whole URLs, payloads and receivers' answers.
func (a Actor) MayInspectWebhooks() error { return a.InForce().MaySetWebhooks() }

// MayStopWebhooks judges turning one off, or deleting it.
func (a Actor) MayStopWebhooks() error { return a.Needs(WebhooksManage) }

// MayDirectWebhooks judges all that makes one send: adding it, editing it, turning it on, testing and retrying.
func (a Actor) MayDirectWebhooks() error { return cmp.Or(a.MaySetWebhooks(), a.NeedsFeature(Webhooks)) }

// MaySetWebhooks is the least that any change but stopping one takes. Events tell what the audit log does, so whoever directs them must be able to read it.
func (a Actor) MaySetWebhooks() error { return cmp.Or(a.Needs(WebhooksManage), a.Needs(AuditLogView)) }
