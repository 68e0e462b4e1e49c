// Consumer prints snstream's alarms as they come.
package main

import (
	"cmp"
	"fmt"
	"log"
	"os"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
)

func main() {
	conn, err := nats.Connect(cmp.Or(os.Getenv("SNSTREAM_NATS_URL"), nats.DefaultURL), nats.MaxReconnects(-1))
	if err != nil {
		log.Fatal(err)
	}
	if _, err := conn.Subscribe("snstream.alarm.>", show); err != nil {
		log.Fatal(err)
	}
	select {}
}

func show(m *nats.Msg) {
	e, err := event.Parse(m.Data)
	if err != nil {
		log.Print(err)
	} else if alarm, ok := e.(*event.Alarm); ok {
		fmt.Printf("%s went %s, from %.3g to %.3g\n", alarm.Series, alarm.Direction, alarm.Before, alarm.After)
	}
}
