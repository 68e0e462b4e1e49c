package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/snstream/snstream/internal/broker"
	"github.com/spf13/cobra"
)

// probeTimeout is within the five seconds that the image's health check allows.
const probeTimeout = 4 * time.Second

type probing struct {
	Listen string `envconfig:"SNSTREAM_HTTP_LISTEN" default:"127.0.0.1:8480" arg:"ADDRESS" desc:"the daemon's --http-listen"`
	Ready  bool   `envconfig:"SNSTREAM_READY" default:"false" desc:"ask whether it is doing all its work, not only whether it is alive"`
}

func newHealth() *cobra.Command {
	var p probing
	var address string
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Ask the daemon on this machine whether it is well",
		Long: `Ask the daemon on this machine for /healthz, or for /readyz with --ready, and
exit with 0 if it is well and 1 if not. It finds out for itself whether the
daemon uses TLS, and does not check the certificate.`,
		Example: `  snstream health
  snstream health --ready`,
		Args: noArguments,
		PreRunE: func(*cobra.Command, []string) error {
			host, port, err := broker.SplitAddress("--http-listen", p.Listen)
			if host == "" || net.ParseIP(host).IsUnspecified() {
				host = "127.0.0.1"
			}
			address = net.JoinHostPort(host, strconv.Itoa(port))
			return err
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			verdict, err := p.probe(cmd.Context(), address)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), verdict)
			}
			return err
		},
	}
	addFlags(cmd, group{"Health", []any{&p}})
	return cmd
}

// probe tries TLS first, and plain HTTP if that is what answers. Neither route asks for a password.
func (p probing) probe(ctx context.Context, address string) (verdict string, err error) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	path := "/healthz"
	if p.Ready {
		path = "/readyz"
	}
	status, body, err := fetchProbe(ctx, "https://"+address+path)
	if errors.Is(err, http.ErrSchemeMismatch) {
		status, body, err = fetchProbe(ctx, "http://"+address+path)
	}
	switch {
	case err != nil:
		return "", fmt.Errorf("no daemon answers at %s: %w", address, errors.Unwrap(err))
	case status == http.StatusOK:
		return body, nil
	}
	return "", fmt.Errorf("%s answers %d: %s", path, status, body)
}

func fetchProbe(ctx context.Context, url string) (status int, body string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return 0, "", err
	}
	// The certificate names the daemon as others see it, not this address.
	client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true}}
	response, err := client.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(io.LimitReader(response.Body, 1<<10)) // the status decides
	return response.StatusCode, strings.TrimSpace(string(text)), nil
}
