//go:build unix

package main

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// overload sends each delivery twice the values that it can work off, and then accounts for every message.
func overload(length time.Duration) {
	const lines = 100
	for _, delivery := range []string{"core", "durable"} {
		s, l := matureSite(delivery), newLoad(lines, numbers)
		d := s.serve("--delivery", delivery)
		// await waits until so many messages are read or counted as lost, and gives up once nothing moves.
		await := func(want float64) (read, lost float64) {
			for still, before := 0, -1.0; read+lost < want && still < 100; time.Sleep(100 * time.Millisecond) {
				read, lost = d.metric("snstream_messages_total"), d.metric("snstream_dropped_total")
				if still++; read+lost > before {
					still, before = 0, read+lost
				}
			}
			return read, lost
		}
		const trial = 200_000
		cost := timed(trial, func(n int) {
			s.send(l, n)
			await(trial)
		})()

		ctx, cancel := context.WithTimeout(context.Background(), length)
		paced := make(chan int)
		go func() { paced <- s.pace(ctx, l, 2e9/cost) }()
		var resident [2]float64 // the most in each half
		var slowest time.Duration
		for began := time.Now(); ctx.Err() == nil; time.Sleep(time.Second) {
			asked := time.Now()
			response, err := http.Get(d.http + "/healthz")
			check(err)
			check(response.Body.Close())
			slowest = max(slowest, time.Since(asked))
			half := min(1, 2*time.Since(began)/length)
			resident[half] = max(resident[half], d.metric("process_resident_memory_bytes"))
		}
		cancel()
		sent, ended := <-paced, time.Now()
		read, lost := await(float64(trial + sent))
		fmt.Printf("%s: %.1f times its top rate of %.1f million values a second, for %v\n", delivery, float64(sent)*cost/float64(length), 1e3*lines/cost, length)
		fmt.Printf("  %d messages sent, %.0f read, %.0f counted as lost; caught up %.0f s later\n", sent, read-trial, lost, time.Since(ended).Seconds())
		fmt.Printf("  most resident memory, with the server's: %.0f MB in the first half, %.0f in the second; slowest /healthz %v\n",
			resident[0]/1e6, resident[1]/1e6, slowest.Round(time.Millisecond))
		if delivery == "durable" {
			log := must(must(jetstream.New(s.conn)).Stream(context.Background(), "SNSTREAM_LOG"))
			fmt.Printf("  the log's last sequence, which also counts ticks and the warm-up, is %d\n", log.CachedInfo().State.LastSeq)
		}
		d.stop()
		s.close()
	}
}
