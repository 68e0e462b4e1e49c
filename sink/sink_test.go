package sink_test

import (
	"os"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/natstest"
	"github.com/snstream/snstream/sink"
)

var (
	ten      = time.Date(2026, 1, 5, 10, 0, 0, 0, time.UTC)
	latency  = event.Source{Series: "api latency", Name: "api latency"}
	interval = &event.Interval{Source: latency, Statistic: "mean", Method: "sn", Index: 99, N: 100, Level: 0.95, Estimate: 12.41, Lower: 12.18, Upper: 12.64}
)

func ExampleJSONLines() {
	if err := sink.JSONLines(os.Stdout).Send(interval); err != nil {
		panic(err)
	}
	// Output:
	// {"type":"interval","series":"api latency","name":"api latency","statistic":"mean","method":"sn","index":99,"n":100,"level":0.95,"estimate":12.41,"lower":12.18,"upper":12.64}
}

func ExampleTable() {
	table := sink.Table(os.Stdout)
	for _, e := range []event.Event{
		interval,
		&event.Alarm{
			Source: latency, Statistic: "mean", Direction: event.Up, Index: 212, ChangeIndex: 200,
			Before: 12.4, After: 15.1, Shift: event.Shift{Estimate: 2.7, Lower: 1.6, Upper: 3.8},
		},
		&event.Silence{Source: event.Source{Series: "sly\x1b[2J"}, State: event.Silent, Time: ten.Add(time.Minute), LastTime: ten},
	} {
		if err := table.Send(e); err != nil {
			panic(err)
		}
	}
	// Output:
	// TIME (UTC)           INDEX    EVENT     SERIES                    STATISTIC  DETAIL
	// -                    99       interval  api latency               mean       12.41  [12.18, 12.64]  95%, n=100
	// -                    212      ALARM     api latency               mean       up from 12.4 to 15.1 since index 200, shift [+1.6, +3.8]
	// 2026-01-05 10:01:00  -        silent    sly�[2J                   -          no values after 2026-01-05 10:00:00
}

func TestNATS(t *testing.T) {
	conn := natstest.Connect(t, natstest.Server(t, server.Options{}).ClientURL())
	sub, to := natstest.Subscribe(t, conn, "sn.interval.api_latency"), sink.NATS(conn, "sn")
	if err := to.Send(interval); err != nil {
		t.Fatal(err)
	}
	message, err := sub.NextMsg(natstest.Patience)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := event.Parse(message.Data); err != nil || got.(*event.Interval).Upper != interval.Upper {
		t.Errorf("got %s, %v", message.Data, err)
	}
	conn.Close()
	if err := to.Send(interval); err == nil {
		t.Error("no error from a closed connection")
	}
}
