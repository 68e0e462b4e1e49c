package dashboard_test

import (
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

func TestOtherSitesAreKeptOut(t *testing.T) {
	t.Parallel()
	i := start(t, "--delivery=core", "--external-url=https://Metrics.example/snstream")
	for host, want := range map[string]int{
		"localhost:8480": 200, "[::1]:8480": 200, "127.0.0.1": 200, "metrics.example": 200,
		"other.example": 403, "localhost.other.example:8480": 403,
	} {
		for _, path := range []string{"/", "/api/v1/series", "/metrics"} {
			if got, _ := i.request(http.MethodGet, path, "Host", host); got != want {
				t.Errorf("%s as %s: status %d, want %d", path, host, got, want)
			}
		}
	}
	if got, _ := i.request(http.MethodGet, "/readyz", "Host", "other.example"); got != 200 {
		t.Errorf("a probe by another name: status %d", got)
	}
	if got, _ := i.request(http.MethodPost, "/v1/metrics", "Sec-Fetch-Site", "cross-site"); got != 403 {
		t.Errorf("a post from another site: status %d", got)
	}
	response, err := http.Get(i.HTTP)
	check(t, err)
	defer response.Body.Close()
	if policy := response.Header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
}

func TestTLSAndPasswordsSpareTheProbes(t *testing.T) {
	t.Parallel()
	donor := httptest.NewTLSServer(nil) // of a certificate, and of a client that trusts it
	defer donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	check(t, err)
	hash, err := bcrypt.GenerateFromPassword([]byte("secret"), bcrypt.MinCost)
	check(t, err)
	config := filepath.Join(t.TempDir(), "web.yaml")
	check(t, os.WriteFile(config, fmt.Appendf(nil, "tls_server_config: {cert: %q, key: %q}\nbasic_auth_users: {ann: %q}\n",
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), hash), 0o600))

	i := start(t, "--delivery=core", "--http-config", config)
	if i.client = donor.Client(); !strings.HasPrefix(i.HTTP, "https://") {
		t.Fatalf("the address is %s", i.HTTP)
	}
	for _, c := range []struct {
		method, path, login string
		want                int
	}{
		{"GET", "/healthz", "", 200},
		{"GET", "/readyz", "", 200},
		{"GET", "/", "", 401},
		{"GET", "/metrics", "", 401},
		{"GET", "/api/v1/events", "", 401},
		{"POST", "/api/v1/write", "", 401},
		{"GET", "/api/v1/series", "ann:wrong", 401},
		{"GET", "/api/v1/series", "ann:secret", 200},
	} {
		if got, _ := i.request(c.method, c.path, "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(c.login))); got != c.want {
			t.Errorf("%+v: status %d", c, got)
		}
	}
}
