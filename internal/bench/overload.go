//go:build unix

package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// overload sends each delivery twice the values that it can work off, and then accounts for every message.
func overload(length time.Duration) {
	const lines = 100
	for _, delivery := range []string{"core", "durable"} {
		s, l := matureSite(delivery), newLoad(lines, numbers)
		d := s.serve("--delivery", delivery)
		// await waits until so many messages are read or counted as lost, and gives up once nothing moves.
		await := func(want float64) (read, lost float64, moved time.Time) {
			for still, before := 0, -1.0; read+lost < want && still < 100; time.Sleep(100 * time.Millisecond) {
				read, lost = d.metric("snstream_messages_total"), d.metric("snstream_dropped_total")
				if still++; read+lost > before {
					still, before, moved = 0, read+lost, time.Now()
				}
			}
			return read, lost, moved
		}
		// The top rate is that of the fastest trial: the first ones pay for a cold start.
		cost, tried := math.Inf(1), 0.0
		for range 5 {
			cost = min(cost, timed(200_000, func(n int) {
				s.send(l, n)
				tried += float64(n)
				await(tried)
			})())
		}

		var acknowledged atomic.Int64
		reply, listener := "", s.connect()
		if delivery == "durable" {
			reply = nats.NewInbox()
			must(listener.Subscribe(reply, func(m *nats.Msg) {
				if bytes.Contains(m.Data, []byte(`"seq"`)) && !bytes.Contains(m.Data, []byte(`"error"`)) {
					acknowledged.Add(1)
				}
			}))
			check(listener.Flush())
		}
		ctx, cancel := context.WithTimeout(context.Background(), length)
		paced := make(chan int)
		go func() { paced <- s.pace(ctx, l, 2e9/cost, reply) }()
		var resident [2]float64 // the most in each half
		var slowest time.Duration
		for began := time.Now(); ctx.Err() == nil; time.Sleep(time.Second) {
			asked := time.Now()
			response, err := http.Get(d.http + "/healthz")
			check(err)
			check(response.Body.Close())
			if response.StatusCode != http.StatusOK {
				check(fmt.Errorf("/healthz answered %s", response.Status))
			}
			slowest = max(slowest, time.Since(asked))
			half := min(1, 2*time.Since(began)/length)
			resident[half] = max(resident[half], d.metric("process_resident_memory_bytes"))
		}
		cancel()
		sent, ended := <-paced, time.Now()
		meanwhile := d.metric("snstream_messages_total") - tried
		read, lost, caughtUp := await(math.Inf(1))  // a gap counts ticks too, so the sum reaches what was sent too early
		cost = min(cost, float64(length)/meanwhile) // it may have kept up more than in any trial
		fmt.Printf("%s: %.1f times its top rate of %.1f million values a second, for %v\n", delivery, float64(sent)*cost/float64(length), 1e3*lines/cost, length)
		fmt.Printf("  %d messages sent, %.0f read, %.0f counted as lost; caught up %.0f s later\n", sent, read-tried, lost, caughtUp.Sub(ended).Seconds())
		if reply != "" {
			fmt.Printf("  JetStream acknowledged %d; a gap also counts the log's own ticks, one a second\n", acknowledged.Load())
		}
		fmt.Printf("  most resident memory, with the server's: %.0f MB in the first half, %.0f in the second; slowest /healthz %v\n",
			resident[0]/1e6, resident[1]/1e6, slowest.Round(time.Millisecond))
		listener.Close()
		d.stop()
		s.close()
	}
}
