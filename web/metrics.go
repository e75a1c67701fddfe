package web

import (
	"net/http"
	"net/http/pprof" // No listener serves the default mux that it adds itself to.
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/hubkeep/hubkeep/internal/hubs"
)

// metrics has only labels that the route table bounds.
type metrics struct {
	registry        *prometheus.Registry
	requests        *prometheus.HistogramVec
	allowed, denied prometheus.Counter
}

func newMetrics(config Config) metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add, cache, store := promauto.With(registry), config.Hubs.Decisions.Cache, config.Hubs.Store
	counter := func(name, help string, read func() int64) {
		add.NewCounterFunc(prometheus.CounterOpts{Namespace: "hubkeep", Name: name, Help: help}, func() float64 { return float64(read()) })
	}
	gauge := func(name, help string, read func() int) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Namespace: "hubkeep", Name: name, Help: help}, func() float64 { return float64(read()) })
	}
	counter("database_queries_total", "Statements sent to PostgreSQL.", store.Queries)
	counter("freshness_checks_total", "Queries that decisions shared to learn whether their hubs had changed.", cache.Checks.Load)
	counter("cache_loads_total", "Loads of what decisions missed in memory.", cache.Loads.Load)
	counter("cache_evictions_total", "Hubs that were dropped from memory to make room.", cache.Evictions.Load)
	registerLines(add, config.Hubs.Lines())
	counter("mail_failures_total", "Attempts to send a mail that failed.", config.Hubs.Outbox.Failures.Load)
	counter("webhook_deliveries_total", "Attempts to deliver an event that succeeded.", config.Hubs.Courier.Sent.Load)
	counter("webhook_failures_total", "Attempts to deliver an event that failed.", config.Hubs.Courier.Failures.Load)
	counter("database_disk_full_total", "Statements that failed because the database's disk was full.", store.Failures.DiskFull.Load)
	counter("database_newer_schema_total", "Statements that were refused because a newer release has migrated the database.", store.Failures.NewerSchema.Load)
	gauge("catalog_mismatch", "Running servers whose catalog differs from this one's.", func() int { return int(config.Hubs.OtherCatalogs.Load()) })
	add.NewGauge(prometheus.GaugeOpts{Name: "hubkeep_catalog_info", Help: "The catalog that is in use.", ConstLabels: prometheus.Labels{"hash": config.Hubs.Catalog.Hash()}}).Set(1)
	registry.MustRegister(backlogCollector{config.Hubs})
	gauge("cache_size", "What decisions keep in memory, in bytes.", cache.Size)
	gauge("database_connections_in_use", "Connections to PostgreSQL that are busy.", store.InUse)
	add.NewGauge(prometheus.GaugeOpts{Name: "hubkeep_build_info", Help: "The version that is running.", ConstLabels: prometheus.Labels{"version": config.Version}}).Set(1)

	decisions := add.NewCounterVec(prometheus.CounterOpts{Name: "hubkeep_decisions_total", Help: "Decisions, by their outcome."}, []string{"outcome"})
	return metrics{
		registry: registry, allowed: decisions.WithLabelValues("allowed"), denied: decisions.WithLabelValues("denied"),
		requests: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "hubkeep_request_seconds", Help: "How long requests took.", Buckets: []float64{.001, .0025, .01, .05, .25, 1, 5},
		}, []string{"route", "status"}),
	}
}

// registerLines shows that a hub asks for more than its share. The log says which.
func registerLines(add promauto.Factory, lines map[string]*hubs.Turns) {
	for work, turns := range lines {
		labels := prometheus.Labels{"work": work}
		add.NewCounterFunc(prometheus.CounterOpts{Name: "hubkeep_hub_waits_total", Help: "Requests that waited for others of their hub.", ConstLabels: labels},
			func() float64 { return float64(turns.Waits.Load()) })
		add.NewCounterFunc(prometheus.CounterOpts{Name: "hubkeep_hub_refusals_total", Help: "Requests that got a 429, since their hub had too many under way.", ConstLabels: labels},
			func() float64 { return float64(turns.Refusals.Load()) })
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: "hubkeep_hub_longest_line", Help: "Requests that wait in the busiest hub.", ConstLabels: labels},
			func() float64 { _, waiting := turns.Longest(); return float64(waiting) })
	}
}

func (m metrics) countRequest(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Observe(took.Seconds())
}

func (m metrics) countDecisions(allowed, denied int) {
	m.allowed.Add(float64(allowed))
	m.denied.Add(float64(denied))
}

// Metrics serves /metrics and two profiles. It is for a listener of its own, which the public can't reach.
func (s *Server) Metrics() *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.metrics.registry, promhttp.HandlerOpts{}))
	// Not pprof.Cmdline: flags may hold secrets.
	mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	mux.Handle("GET /debug/pprof/heap", pprof.Handler("heap"))
	return mux
}
