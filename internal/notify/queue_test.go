package notify

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/internal/telemetry"
)

func TestHungReceiverCostsOnlyItsOwnEvents(t *testing.T) {
	reached := make(chan struct{}, 1)
	hung := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		reached <- struct{}{}
		<-r.Context().Done()
	}))
	defer hung.Close()
	n, err := New(Config{WebhookURLs: urls{hung.URL}, MaxAge: settings.Duration(time.Hour)}, "", telemetry.New(slog.New(slog.DiscardHandler), 0))
	if err != nil {
		t.Fatal(err)
	}
	working, abandon := context.WithCancel(t.Context())
	n.Queue(working)
	n.Offer(&event.Alarm{})
	<-reached
	for range queueLength + 7 {
		n.Offer(&event.Interval{})
		n.Offer(&event.Alarm{})
	}
	abandon()
	n.Stop()
	for reason, want := range map[string]float64{overflow: 7, stopped: queueLength + 1} {
		if got := count(t, n.dropped.WithLabelValues("webhook-1", reason)); got != want {
			t.Errorf("%s: %g, want %g", reason, got, want)
		}
	}
}

func count(t *testing.T, counter prometheus.Counter) float64 {
	var m dto.Metric
	if err := counter.Write(&m); err != nil {
		t.Fatal(err)
	}
	return m.GetCounter().GetValue()
}

func TestWebhookKeepsItsPlaceByHost(t *testing.T) {
	place := webhookConsumer([]string{"https://a.example/old"})
	if got := webhookConsumer([]string{"https://b.example/", "https://user:word@a.example/new"}); got != place {
		t.Errorf("a new token and position moved %s to %s", place, got)
	}
	if webhookConsumer([]string{"https://a.example/old", "https://a.example/other"}) == place {
		t.Error("two webhooks on a host share a place")
	}
}
