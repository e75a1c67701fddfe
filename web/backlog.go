package web

import (
	"cmp"
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/hubkeep/hubkeep/internal/app"
)

const backlogTimeout = 3 * time.Second

var (
	webhookBacklog    = prometheus.NewDesc("hubkeep_webhook_backlog", "Deliveries that wait, and events that are not published yet. It is the same on every server.", nil, nil)
	webhookBacklogAge = prometheus.NewDesc("hubkeep_webhook_backlog_age_seconds", "How long the oldest of them has waited.", nil, nil)
	mailBacklog       = prometheus.NewDesc("hubkeep_mail_backlog", "Mails that wait. It is the same on every server.", nil, nil)
)

// backlogCollector asks the database at each scrape. While that fails its metrics are absent, and the others are served.
type backlogCollector struct{ services *app.Services }

func (backlogCollector) Describe(into chan<- *prometheus.Desc) {
	into <- webhookBacklog
	into <- webhookBacklogAge
	into <- mailBacklog
}

func (c backlogCollector) Collect(into chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), backlogTimeout)
	defer cancel()
	db, now := c.services.Store.DB(ctx), c.services.Clock.Now()
	if backlog, err := db.DeliveryBacklog(); err == nil {
		into <- prometheus.MustNewConstMetric(webhookBacklog, prometheus.GaugeValue, float64(backlog.Count))
		into <- prometheus.MustNewConstMetric(webhookBacklogAge, prometheus.GaugeValue, max(0, now.Sub(*cmp.Or(backlog.Oldest, &now)).Seconds()))
	}
	if mails, err := db.CountQueuedMail(now); err == nil {
		into <- prometheus.MustNewConstMetric(mailBacklog, prometheus.GaugeValue, float64(mails))
	}
}
