package daemon

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/dashboard"
	"github.com/snstream/snstream/internal/fleet"
	"github.com/snstream/snstream/internal/page"
)

func (d *daemon) registerDashboard(mux *http.ServeMux) {
	dashboard.Register(mux, dashboard.Options{
		Fleet: func() *fleet.Fleet {
			if !d.started.Load() {
				return nil
			}
			return d.fleet
		},
		FirstCommand: d.firstCommand,
	})
}

func (d *daemon) joinFleet() (err error) {
	c := &d.Config
	d.fleet, err = fleet.Join(fleet.Options{Conn: d.conn, Prefix: c.Prefix, Pipeline: d.pipeline, Durable: c.Delivery == Durable})
	return err
}

// firstCommand returns a command that sends this daemon an observation. It holds no secret.
func (d *daemon) firstCommand() string {
	subject := strings.NewReplacer("*", "hello", ">", "hello").Replace(d.Config.Subjects[0])
	if d.Config.Storage.Stream != "" && d.Config.WholeStream {
		subject = "SUBJECT_OF_" + d.Config.Storage.Stream
	}
	server := strings.ReplaceAll(broker.Redact(d.addresses.NATS), "xxxxx@", "")
	return fmt.Sprintf(`echo '{"series": "hello", "value": 12.5}' | snstream publish --nats-url %s --subject %s -`,
		page.ShellWord(server), page.ShellWord(subject))
}
