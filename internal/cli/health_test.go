package cli

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestHealth(t *testing.T) {
	for _, c := range []struct {
		name               string
		tls, unready, gone bool
		flags              string
		status             int
		says               string
	}{
		{name: "alive", unready: true, says: "/healthz"},
		{name: "ready", flags: "--ready", says: "/readyz"},
		{name: "not ready", unready: true, flags: "--ready", status: 1, says: "catching up"},
		{name: "gone", gone: true, status: 1, says: "no daemon answers"},
		{name: "ready over TLS", tls: true, flags: "--ready", says: "/readyz"},
	} {
		t.Run(c.name, func(t *testing.T) {
			server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if c.unready && r.URL.Path == "/readyz" {
					http.Error(w, "catching up", http.StatusServiceUnavailable)
					return
				}
				_, _ = io.WriteString(w, r.URL.Path)
			}))
			server.Config.ErrorLog = log.New(io.Discard, "", 0)
			if c.tls {
				server.StartTLS()
			} else {
				server.Start()
			}
			defer server.Close()
			if c.gone {
				server.Close()
			}
			everywhere := strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "0.0.0.0", 1)
			var out strings.Builder
			status := Main(t.Context(), strings.Fields("health --http-listen "+everywhere+" "+c.flags), nil, &out, &out)
			if status != c.status || !strings.Contains(out.String(), c.says) {
				t.Errorf("got %d, %q; want %d, %q", status, out.String(), c.status, c.says)
			}
		})
	}
}
