//go:build unix

package e2e

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/snstream/snstream/internal/broker"
)

var seriesCount = flag.Int("series", 100_000, "mature series in BenchmarkRecovery")

// BenchmarkTakeover reports the time until one instance does the work of two.
func BenchmarkTakeover(b *testing.B) {
	for name, signal := range map[string]syscall.Signal{"crash": syscall.SIGKILL, "stop": syscall.SIGTERM} {
		b.Run(name, func(b *testing.B) {
			d := deploy(b, 1)
			survivor := d.joinAnew().ready()
			ctx, stop := context.WithCancel(b.Context())
			defer stop()
			go d.produce(ctx)
			var worst time.Duration
			for b.Loop() {
				b.StopTimer()
				other := d.joinAnew().ready()
				share(b, survivor, other)
				d.pause(4 * time.Second)
				b.StartTimer()
				began := time.Now()
				other.signal(signal)
				share(b, survivor)
				worst = max(worst, time.Since(began))
			}
			b.ReportMetric(worst.Seconds(), "worst-s")
		})
	}
}

// BenchmarkRecovery reports the time from a start after kill -9 until every series is back.
func BenchmarkRecovery(b *testing.B) {
	for _, delivery := range []string{"core", "durable"} {
		b.Run(delivery, func(b *testing.B) {
			d := deploy(b, 1)
			flags := []string{"--nats-url", d.url, "--delivery", delivery, "--data-dir", b.TempDir(), "--instance=a", "--silence=off", "--checkpoint-every=10s"}
			daemon := serve(b, flags...)
			const values = 2500
			random := rand.New(rand.NewPCG(1, 1))
			var message []byte
			for i := range *seriesCount {
				message = message[:0]
				for range values {
					message = append(strconv.AppendInt(message, 500+int64(50*random.NormFloat64()), 10), '\n')
				}
				if err := broker.Deliver(b.Context(), d.conn, fmt.Sprint("obs.s", i), message); err != nil {
					b.Fatal(err)
				}
			}
			patiently := func(holds func() bool) {
				for daemon.running() && !holds() {
					time.Sleep(100 * time.Millisecond)
				}
			}
			patiently(func() bool { return daemon.metric("observations_total") == float64(*seriesCount*values) })
			fed := time.Now()
			patiently(func() bool { return daemon.oldestCheckpoint() < time.Since(fed) })
			b.Logf("%.0f MB of checkpoints", daemon.metric("checkpoint_bytes")/1e6)

			for b.Loop() {
				daemon.kill()
				daemon = launch(b, flags...)
				patiently(func() bool { return readyLine.MatchString(daemon.stderr.String()) })
				if got := daemon.ready().metric("series"); got != float64(*seriesCount) {
					b.Fatalf("%g series came back", got)
				}
			}
			b.ReportMetric(daemon.metric("checkpoint_bytes")/float64(*seriesCount), "saved-B/series")
		})
	}
}

func (p *process) oldestCheckpoint() (age time.Duration) {
	for id := range 32 {
		seconds := p.metric(fmt.Sprintf(`checkpoint_age_seconds{partition="%d"}`, id))
		if seconds == 0 { // there is none
			return time.Hour
		}
		age = max(age, time.Duration(seconds*1e9))
	}
	return age
}
