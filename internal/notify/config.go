package notify

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/snstream/snstream/internal/settings"
	"github.com/snstream/snstream/sink"
)

// Config is the settings of the sinks.
type Config struct {
	AlertmanagerURLs    urls              `envconfig:"SNSTREAM_ALERTMANAGER_URL" arg:"URL" secret:"true" desc:"Alertmanager to tell; give each member of a cluster"`
	AlertmanagerHeaders headers           `envconfig:"SNSTREAM_ALERTMANAGER_HEADER" arg:"HEADER" secret:"true" desc:"'Name: value' to send to Alertmanager; may be repeated"`
	AlertmanagerLabels  []string          `envconfig:"SNSTREAM_ALERTMANAGER_LABELS" arg:"LIST" desc:"labels for every alert, such as severity=warning,team=web"`
	Hold                settings.Duration `envconfig:"SNSTREAM_ALERTMANAGER_HOLD" default:"1h" arg:"TIME" desc:"how long an alert fires if its series does not recover"`
	Resend              settings.Duration `envconfig:"SNSTREAM_ALERTMANAGER_RESEND" default:"1m" arg:"TIME" desc:"time between repeats of an alert"`
	WebhookURLs         urls              `envconfig:"SNSTREAM_WEBHOOK_URL" arg:"URL" secret:"true" desc:"where to post each alarm and silence; may be repeated; prefer the variable"`
	WebhookHeaders      headers           `envconfig:"SNSTREAM_WEBHOOK_HEADER" arg:"HEADER" secret:"true" desc:"'Name: value' to send to every webhook; may be repeated"`
	WebhookTemplate     string            `envconfig:"SNSTREAM_WEBHOOK_TEMPLATE" default:"json" arg:"FORM" desc:"the body: json (the event), slack, or a file with a Go template"`
	MaxAge              settings.Duration `envconfig:"SNSTREAM_SINK_MAX_AGE" default:"1d" arg:"TIME" desc:"give up on an event that could not be delivered for this long"`
	ExternalURL         string            `envconfig:"SNSTREAM_EXTERNAL_URL" arg:"URL" desc:"where people reach the dashboard, for links in alerts (default: from --http-listen)"`
}

// Lists of secrets take any text, since the complaint about a bad flag would
// quote it. Validate checks them, and names an item by its position.
type (
	urls    []string
	headers []string
)

// nextURL finds a comma that separates URLs, as opposed to one within a URL.
var nextURL = regexp.MustCompile(`,\s*(https?://|$)`)

// UnmarshalText adds URLs, between commas or white space.
func (u *urls) UnmarshalText(text []byte) error {
	*u = append(*u, strings.Fields(nextURL.ReplaceAllString(string(text), " $1"))...)
	return nil
}

// UnmarshalText adds headers, one a line.
func (h *headers) UnmarshalText(text []byte) error {
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line != "" {
			*h = append(*h, line)
		}
	}
	return nil
}

func (u urls) String() string    { return strings.Repeat("(secret)", min(len(u), 1)) }
func (h headers) String() string { return urls(h).String() }

func (h headers) parse(flag string) (http.Header, error) {
	header := http.Header{}
	for i, line := range h {
		name, value, ok := strings.Cut(line, ":")
		if !ok {
			return nil, fmt.Errorf("%s number %d is not of the form 'Name: value'", flag, i+1)
		}
		header.Add(name, strings.TrimSpace(value))
	}
	return header, nil
}

// Validate checks the settings, and the template that they name.
func (c *Config) Validate() error {
	u, err := url.Parse(cmp.Or(c.ExternalURL, "http://localhost"))
	switch {
	case err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || u.User != nil || strings.ContainsAny(c.ExternalURL, "?#| "):
		return errors.New("--external-url must be a URL such as https://snstream.example.com, with no password or query")
	case min(c.Hold, c.Resend, c.MaxAge) < settings.Duration(time.Second):
		return errors.New("--alertmanager-hold, --alertmanager-resend and --sink-max-age must be at least 1s")
	}
	_, err = c.routes(c.ExternalURL, func(string, error) {})
	return err
}

// routes returns one for each webhook, and one for all the Alertmanagers.
func (c *Config) routes(dashboard string, failed func(receiver string, cause error)) ([]*route, error) {
	routes, err := c.webhooks(dashboard, failed)
	if err != nil || len(c.AlertmanagerURLs) == 0 {
		return routes, err
	}
	r, err := c.alertmanager(dashboard, failed)
	return append(routes, r), err
}

func (c *Config) alertmanager(dashboard string, failed func(string, error)) (*route, error) {
	header, err := c.AlertmanagerHeaders.parse("--alertmanager-header")
	if err != nil {
		return nil, err
	}
	labels := map[string]string{}
	for _, label := range c.AlertmanagerLabels {
		name, value, ok := strings.Cut(label, "=")
		if !ok {
			return nil, fmt.Errorf("--alertmanager-labels: %q is not of the form name=value", label)
		}
		labels[name] = value
	}
	r := &route{name: "alertmanager", consumer: "alertmanager"}
	for i := range c.AlertmanagerURLs {
		r.receivers = append(r.receivers, fmt.Sprintf("alertmanager-%d", i+1))
	}
	r.alerts, err = sink.NewAlertmanager(sink.AlertmanagerOptions{
		URLs: c.AlertmanagerURLs, Header: header, Labels: labels, Hold: time.Duration(c.Hold), Resend: time.Duration(c.Resend),
		DashboardURL: dashboard, OnFailure: func(i int, cause error) { failed(r.receivers[i], cause) },
	})
	if err != nil {
		return nil, fmt.Errorf("the --alertmanager-* settings: %w", err)
	}
	r.deliver = r.alerts.Deliver
	return r, nil
}

func (c *Config) webhooks(dashboard string, failed func(string, error)) (routes []*route, err error) {
	header, err := c.WebhookHeaders.parse("--webhook-header")
	if err != nil {
		return nil, err
	}
	template, err := c.template()
	if err != nil {
		return nil, err
	}
	for i, address := range c.WebhookURLs {
		name := fmt.Sprintf("webhook-%d", i+1)
		hook, err := sink.NewWebhook(sink.WebhookOptions{
			URL: address, Header: header, Template: template, DashboardURL: dashboard, OnFailure: func(cause error) { failed(name, cause) },
		})
		if err != nil {
			return nil, fmt.Errorf("--webhook-url number %d: %w", i+1, err)
		}
		routes = append(routes, &route{name: name, consumer: webhookConsumer(c.WebhookURLs[:i+1]), receivers: []string{name}, deliver: hook.Deliver})
	}
	return routes, nil
}

func (c *Config) template() (string, error) {
	switch c.WebhookTemplate {
	case "", "json":
		return "", nil
	case "slack":
		return sink.SlackTemplate(), nil
	}
	text, err := os.ReadFile(c.WebhookTemplate)
	if err != nil {
		return "", fmt.Errorf("--webhook-template is json, slack or a file: %w", err)
	}
	return string(text), nil
}

// webhookConsumer names the place in the alarm stream of the last of some
// webhooks. It goes by the host, so that a new token keeps what is waiting.
func webhookConsumer(addresses []string) string {
	host := func(address string) string {
		u, _ := url.Parse(address) // the sink has checked it
		return u.Host
	}
	last, nth := host(addresses[len(addresses)-1]), 0
	for _, address := range addresses {
		if host(address) == last {
			nth++
		}
	}
	return fmt.Sprintf("webhook-%.4x-%d", sha256.Sum256([]byte(last)), nth)
}
