package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/prometheus/exporter-toolkit/web"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/intake"
)

// Web is the settings of the HTTP server.
type Web struct {
	Listen string `envconfig:"SNSTREAM_HTTP_LISTEN" default:"127.0.0.1:8480" arg:"ADDRESS" desc:"address of the dashboard, /metrics, /healthz, /readyz and /api/v1"`
	File   string `envconfig:"SNSTREAM_HTTP_CONFIG" arg:"FILE" desc:"TLS and basic authentication, in the web configuration format of Prometheus"`
}

func (w Web) validate() error {
	if err := web.Validate(w.File); err != nil {
		return fmt.Errorf("--http-config: %w", err)
	}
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
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(d.telemetry.Registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}))
	d.registerIntake(mux)
	d.registerDashboard(mux)

	server := &http.Server{
		Handler: d.guard(listener.Addr(), mux), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 5 * time.Minute,
		ErrorLog: slog.NewLogLogger(d.Log.Handler(), slog.LevelDebug),
	}
	// This is called once the toolkit has set up TLS and passwords, and before the first request.
	scheme, stopped := make(chan string, 1), make(chan error, 1)
	server.BaseContext = func(net.Listener) context.Context {
		server.Handler = d.probes(server.Handler)
		if server.TLSConfig != nil && server.TLSConfig.GetConfigForClient != nil {
			scheme <- "https://"
		} else {
			scheme <- "http://"
		}
		return context.Background()
	}
	go func() {
		err := web.Serve(listener, server, &web.FlagConfig{WebConfigFile: &d.Config.Web.File}, slog.New(warningsOnly{d.Log.Handler()}))
		if stopped <- err; !errors.Is(err, http.ErrServerClosed) {
			d.Log.Error("the HTTP server has stopped", "cause", err)
		}
	}()
	select {
	case s := <-scheme:
		d.addresses.HTTP = s + listener.Addr().String()
		d.onStop(func() { _ = server.Close() })
		return nil
	case err := <-stopped:
		listener.Close()
		return fmt.Errorf("--http-config: %w", err)
	}
}

// warningsOnly keeps the toolkit from repeating what the daemon says when it is ready.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}

// probes answers health checks, which have no password and may name any host, and passes on the rest.
func (d *daemon) probes(rest http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", rest)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := d.ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	return mux
}

// guard keeps other sites from using a visitor's browser against the server. They
// may not post to it, nor reach it on loopback by a name of their own.
func (d *daemon) guard(at net.Addr, next http.Handler) http.Handler {
	next = http.NewCrossOriginProtection().Handler(next)
	if address, ok := at.(*net.TCPAddr); !ok || !address.IP.IsLoopback() {
		return next
	}
	listened, _, _ := net.SplitHostPort(d.Config.Web.Listen)
	names := []string{"localhost", strings.ToLower(listened)}
	if external, err := url.Parse(d.Config.Sinks.ExternalURL); err == nil {
		names = append(names, strings.ToLower(external.Hostname()))
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := strings.TrimSuffix(strings.ToLower((&url.URL{Host: r.Host}).Hostname()), ".")
		if !net.ParseIP(host).IsLoopback() && !slices.Contains(names, host) {
			http.Error(w, "this server is on loopback, and answers to localhost; if a proxy gives it another name, pass that in --external-url", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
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
