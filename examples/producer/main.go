// Producer sends snstream a latency that doubles after five seconds, and stops after ten.
package main

import (
	"cmp"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"time"

	"github.com/nats-io/nats.go"
)

func main() {
	conn, err := nats.Connect(cmp.Or(os.Getenv("SNSTREAM_NATS_URL"), nats.DefaultURL))
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close() // which sends what is buffered

	for i := range 1000 {
		latency := 20 + rand.NormFloat64()
		if i >= 500 {
			latency *= 2
		}
		observation := fmt.Appendf(nil, `{"series": "api.latency", "labels": {"host": "a"}, "value": %g}`, latency)
		if err := conn.Publish("obs.api", observation); err != nil {
			log.Fatal(err)
		}
		time.Sleep(10 * time.Millisecond)
	}
}
