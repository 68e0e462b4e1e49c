package daemon

import (
	"context"
	"net"
	"net/url"
	"os"

	"github.com/snstream/snstream/internal/durable"
	"github.com/snstream/snstream/internal/notify"
)

// startSinks sends alarms on to people until the Notifier is stopped or working ends.
func (d *daemon) startSinks(working context.Context) (err error) {
	if d.notifier, err = notify.New(d.Config.Sinks, d.externalURL(), d.telemetry); err != nil {
		return err
	}
	if stream, ok := d.delivery.(*durable.Delivery); ok {
		d.notifier.Follow(working, stream)
	} else {
		d.notifier.Queue(working)
	}
	return nil
}

// externalURL returns where people reach the dashboard. A server on every address goes by its host's name.
func (d *daemon) externalURL() string {
	if given := d.Config.Sinks.ExternalURL; given != "" {
		return given
	}
	u, err := url.Parse(d.addresses.HTTP)
	host, _ := os.Hostname()
	if err != nil || host == "" || !net.ParseIP(u.Hostname()).IsUnspecified() {
		return d.addresses.HTTP
	}
	return u.Scheme + "://" + net.JoinHostPort(host, u.Port())
}
