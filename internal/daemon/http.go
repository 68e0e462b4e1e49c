package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/intake"
)

// Web is the settings of the HTTP server.
type Web struct {
	Listen string `envconfig:"SNSTREAM_HTTP_LISTEN" default:"127.0.0.1:8480" arg:"ADDRESS" desc:"address of /metrics, /healthz, /readyz and the rest"`
}

func (w Web) validate() error {
	_, _, err := broker.SplitAddress("--http-listen", w.Listen)
	return err
}

func (d *daemon) serveHTTP(context.Context) error {
	listener, err := broker.Listen("--http-listen", d.Config.Web.Listen)
	if err != nil {
		if d.Config.Access.URL == "" {
			err = errors.Join(err, d.Config.Builtin.Free()) // both are taken if snstream is running already
		}
		return err
	}
	d.addresses.HTTP = "http://" + listener.Addr().String()

	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(d.telemetry.Registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := d.ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	d.registerIntake(mux)

	server := &http.Server{
		Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 5 * time.Minute,
		ErrorLog: slog.NewLogLogger(d.Log.Handler(), slog.LevelDebug),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			d.Log.Error("the HTTP server has stopped", "cause", err)
		}
	}()
	d.onStop(func() { _ = server.Close() })
	return nil
}

// registerIntake passes what comes over HTTP on to the first of the subjects that ends in a wildcard.
func (d *daemon) registerIntake(mux *http.ServeMux) {
	i := slices.IndexFunc(d.Config.Subjects, func(subject string) bool { return strings.HasSuffix(subject, ">") })
	if i < 0 {
		for _, route := range []string{"POST /api/v1/write", "POST /v1/metrics"} {
			mux.HandleFunc(route, func(w http.ResponseWriter, _ *http.Request) {
				http.Error(w, "metrics are passed on through NATS, so --subjects needs one that ends in >, such as obs.>", http.StatusNotFound)
			})
		}
		return
	}
	prefix := strings.TrimSuffix(strings.TrimSuffix(d.Config.Subjects[i], ">"), ".")
	intake.Register(mux, intake.Options{
		Prefix: cmp.Or(strings.ReplaceAll(prefix, "*", "http"), "obs"),
		Publish: func(ctx context.Context, subject string, payload []byte) error {
			if !d.started.Load() || !d.conn.IsConnected() {
				return errors.New("not connected to NATS")
			}
			ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
			defer cancel()
			return broker.Deliver(ctx, d.conn, subject, payload)
		},
		MaxPayload: func() int {
			if !d.started.Load() {
				return 1 << 20 // any size will do, since Publish fails
			}
			return broker.MaxPayload(d.conn)
		},
		Reject: func(subject string, cause error) { d.telemetry.Reject(subject, 0, cause) },
	})
}
