// Package broker connects to NATS, and runs the built-in server.
package broker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"
)

// Access says which server to join, and how.
type Access struct {
	URL      string `envconfig:"SNSTREAM_NATS_URL" arg:"URL" desc:"server(s) to join, between commas"`
	Creds    string `envconfig:"SNSTREAM_NATS_CREDS" arg:"FILE" desc:"credentials file (a user JWT and its seed)"`
	NKey     string `envconfig:"SNSTREAM_NATS_NKEY" arg:"FILE" desc:"file with an NKey seed"`
	Token    string `envconfig:"SNSTREAM_NATS_TOKEN" arg:"TOKEN" secret:"true" desc:"token; other users can see a flag, so prefer the variable"`
	User     string `envconfig:"SNSTREAM_NATS_USER" arg:"NAME" desc:"user name"`
	Password string `envconfig:"SNSTREAM_NATS_PASSWORD" arg:"TEXT" secret:"true" desc:"password; prefer the variable"`
	TLSCA    string `envconfig:"SNSTREAM_NATS_TLS_CA" arg:"FILE" desc:"certificates that vouch for the server, if not the system's"`
	TLSCert  string `envconfig:"SNSTREAM_NATS_TLS_CERT" arg:"FILE" desc:"client certificate"`
	TLSKey   string `envconfig:"SNSTREAM_NATS_TLS_KEY" arg:"FILE" desc:"the client certificate's key"`
}

// Validate checks the settings, and that their files can be read.
func (a Access) Validate() error {
	_, err := a.options()
	return err
}

func (a Access) options() (options []nats.Option, err error) {
	ways := 0
	for _, given := range []string{a.Creds, a.NKey, a.Token, a.User} {
		ways += min(len(given), 1)
	}
	switch {
	case !wellFormed(a.URL): // it is not shown, since there is no telling where its password ends
		return nil, errors.New("--nats-url is not a list of URLs such as nats://127.0.0.1:4222; percent-encode a password in one, or use --nats-password")
	case ways > 1:
		return nil, errors.New("give only one of --nats-creds, --nats-nkey, --nats-token and --nats-user")
	case a.Password != "" && a.User == "":
		return nil, errors.New("--nats-password needs --nats-user")
	case (a.TLSCert == "") != (a.TLSKey == ""):
		return nil, errors.New("--nats-tls-cert and --nats-tls-key go together")
	case a.Creds != "":
		if _, err := os.ReadFile(a.Creds); err != nil {
			return nil, fmt.Errorf("--nats-creds: %w", err)
		}
		options = append(options, nats.UserCredentials(a.Creds))
	case a.NKey != "":
		option, err := nats.NkeyOptionFromSeed(a.NKey)
		if err != nil {
			return nil, fmt.Errorf("--nats-nkey: %w", err)
		}
		options = append(options, option)
	case a.Token != "":
		options = append(options, nats.Token(a.Token))
	case a.User != "":
		options = append(options, nats.UserInfo(a.User, a.Password))
	}
	for _, tls := range []struct {
		flag, file string
		option     nats.Option
	}{{"--nats-tls-ca", a.TLSCA, nats.RootCAs(a.TLSCA)}, {"--nats-tls-cert", a.TLSCert, nats.ClientCert(a.TLSCert, a.TLSKey)}} {
		if tls.file == "" {
			continue
		}
		if err := tls.option(new(nats.Options)); err != nil {
			return nil, fmt.Errorf("%s: %w", tls.flag, err)
		}
		options = append(options, tls.option)
	}
	return options, nil
}

// wellFormed reports whether the client can read a list of URLs, with any credentials where Redact finds them.
func wellFormed(urls string) bool {
	for address := range strings.SplitSeq(urls, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		if u, err := url.Parse(address); err != nil || strings.Contains(u.Path+u.RawQuery+u.Fragment, "@") {
			return false
		}
	}
	return true
}

var userInfo = regexp.MustCompile(`(^|//|,)[^/,]*@`)

// Redact hides the credentials in a list of URLs.
func Redact(urls string) string { return userInfo.ReplaceAllString(urls, "${1}xxxxx@") }

// Connect waits for the server until ctx ends, and from then on reconnects for
// ever. A server that answers and refuses is an error at once.
func Connect(ctx context.Context, a Access, log *slog.Logger, more ...nats.Option) (*nats.Conn, error) {
	options, err := a.options()
	if err != nil {
		return nil, err
	}
	options = append(append(options, steadfast(log)...), more...)
	where := Redact(a.URL)
	for attempt := 0; ; attempt++ {
		conn, err := nats.Connect(a.URL, options...)
		if err == nil {
			return conn, nil
		}
		if !passing(err) {
			return nil, refusal(where, err)
		}
		if attempt%120 == 0 {
			log.Warn("waiting for the NATS server", "url", where, "cause", err)
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("no NATS server answers at %s; start `snstream serve`, or pass --nats-url", where)
		case <-time.After(retryPause):
		}
	}
}

const retryPause = 250 * time.Millisecond

func passing(err error) bool {
	op, network := errors.AsType[*net.OpError](err)
	return network && op.Op != "remote error" || // which is a TLS alert
		errors.Is(err, nats.ErrNoServers) || errors.Is(err, io.EOF) || errors.Is(err, nats.ErrMaxConnectionsExceeded)
}

func refusal(where string, err error) error {
	if errors.Is(err, nats.ErrAuthorization) {
		return fmt.Errorf("%s: %w; check --nats-creds, --nats-nkey, --nats-token or --nats-user", where, err)
	}
	return fmt.Errorf("%s: %w; check --nats-url, the credentials and the --nats-tls-* files", where, err)
}

func steadfast(log *slog.Logger) []nats.Option {
	quiet := rate.NewLimiter(rate.Every(10*time.Second), 5)
	return []nats.Option{
		nats.Name("snstream"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(retryPause),
		nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(5 * time.Second),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost the NATS server; reconnecting", "cause", err)
			}
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) { log.Info("reconnected", "url", Redact(conn.ConnectedUrl())) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			if quiet.Allow() {
				log.Warn("NATS reports an error", "cause", err)
			}
		}),
	}
}

// Forbidden returns an error if the server has refused conn a subject. The
// server says so apart from the request, which only times out.
func Forbidden(conn *nats.Conn) error {
	if err := conn.LastError(); errors.Is(err, nats.ErrPermissionViolation) {
		return fmt.Errorf("%w; grant this user the subjects listed in docs/nats.md", err)
	}
	return nil
}
