package kit

import "github.com/hubkeep/hubkeep/models"

// NewDelivery queues a test for one of the hub's webhooks.
func (h *Hub) NewDelivery(webhookID string) models.Delivery {
	return Must(h.w.Webhooks.Test(h.ctx(), h.Owner.Caller, webhookID))
}
