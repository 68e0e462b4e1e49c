//go:build unix

package e2e

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/internal/natstest"
	noise "github.com/snstream/snstream/internal/process"
)

var (
	faultCount = flag.Int("faults", 0, "how many faults TestFaults makes on each kind of server; by default a few, on one server")
	faultSeed  = flag.Uint64("faults.seed", 1, "seed of the faults and the series")
)

// TestFaults kills, freezes, adds and removes instances and servers while series
// shift. The alarm stream must end up with exactly the alarms of a replay.
func TestFaults(t *testing.T) {
	t.Parallel()
	t.Run("one server", func(t *testing.T) { runFaults(t, 1, max(*faultCount, 6)) })
	if *faultCount > 0 {
		t.Run("three servers", func(t *testing.T) { runFaults(t, 3, *faultCount) })
	}
}

// A deployment is servers and instances, all of them processes.
type deployment struct {
	site
	random    *rand.Rand
	configs   []string
	servers   []*process
	instances []*process
	names     int
}

func deploy(t testing.TB, servers int) *deployment {
	d := &deployment{random: rand.New(rand.NewPCG(*faultSeed, uint64(servers)))}
	var urls, routes []string
	for range servers {
		urls, routes = append(urls, fmt.Sprint("127.0.0.1:", freePort(t))), append(routes, fmt.Sprint("127.0.0.1:", freePort(t)))
	}
	for i := range servers {
		config := fmt.Sprintf("server_name: n%d\nlisten: %q\njetstream {store_dir: %q}\n", i, urls[i], t.TempDir())
		if servers > 1 {
			config += fmt.Sprintf("cluster {name: c, listen: %q, routes: [\"nats://%s\"]}\n", routes[i], strings.Join(routes, `", "nats://`))
		}
		d.configs = append(d.configs, file(t, "nats.conf", config))
		d.servers = append(d.servers, prepare(t, "nats", d.configs[i]).run())
	}
	d.site = siteAt(t, strings.Join(urls, ","))
	return d
}

// join starts an instance, under a new name or one that was used before.
func (d *deployment) join(name int) *process {
	p := d.launch(fmt.Sprint("--instance=i", name), fmt.Sprint("--replicas=", len(d.servers)), "--checkpoint-every=3s", "--silence=off")
	d.instances = append(d.instances, p)
	return p
}

func (d *deployment) joinAnew() *process {
	d.names++
	return d.join(d.names)
}

// remove takes a random instance off the list, and returns it with its name.
func (d *deployment) remove() (p *process, name int) {
	i := d.random.IntN(len(d.instances))
	p = d.instances[i]
	d.instances = slices.Delete(d.instances, i, i+1)
	flag := p.cmd.Args[slices.IndexFunc(p.cmd.Args, func(arg string) bool { return strings.HasPrefix(arg, "--instance") })]
	must(fmt.Sscanf(flag, "--instance=i%d", &name))
	if !p.running() {
		d.t.Fatalf("instance %d ended by itself", name)
	}
	return p, name
}

func (d *deployment) pause(most time.Duration) {
	time.Sleep(time.Duration(d.random.Int64N(int64(most))))
}

// fault does the nth kind of harm, and returns its name.
func (d *deployment) fault(kind int, thawed *sync.WaitGroup) string {
	switch kind {
	case 0:
		p, name := d.remove()
		p.kill()
		d.join(name)
		return "kill -9 and restart"
	case 1:
		p, _ := d.remove()
		p.kill()
		d.joinAnew()
		return "kill -9 and replace"
	case 2:
		// Some freezes are long enough for the others to take over.
		p, length := d.instances[d.random.IntN(len(d.instances))], time.Duration(d.random.Int64N(int64(14*time.Second)))
		p.signal(syscall.SIGSTOP)
		thawed.Go(func() {
			time.Sleep(length)
			p.signal(syscall.SIGCONT)
		})
		return "freeze"
	case 3:
		if len(d.instances) < 4 {
			d.joinAnew()
			return "join"
		}
		fallthrough
	case 4:
		p, _ := d.remove()
		if p.signal(syscall.SIGTERM); len(d.instances) == 0 {
			d.joinAnew()
		}
		return "leave"
	}
	i := d.random.IntN(len(d.servers))
	if d.random.IntN(2) == 0 {
		d.servers[i].signal(syscall.SIGTERM)
		d.servers[i].wait()
	}
	d.servers[i].kill()
	if len(d.servers) > 1 {
		d.pause(2 * time.Second)
		d.recovered() // on the other two
	}
	d.servers[i] = prepare(d.t, "nats", d.configs[i]).run()
	d.recovered()
	d.pause(6 * time.Second)
	return "loss of a server"
}

// recovered waits until every stream has a leader, and every replica that is running has caught up.
func (d *deployment) recovered() {
	running := 0
	for _, p := range d.servers {
		if p.running() {
			running++
		}
	}
	for _, name := range []string{"SNSTREAM_LOG", "SNSTREAM_ALARMS", "SNSTREAM_STATE", "SNSTREAM_MEMBERS"} {
		natstest.Eventually(d.t, name+" to recover", func() bool {
			ctx, cancel := context.WithTimeout(d.t.Context(), time.Second)
			defer cancel()
			stream, err := d.js.Stream(ctx, name)
			if err != nil || len(d.servers) == 1 {
				return err == nil
			}
			cluster := stream.CachedInfo().Cluster
			current := slices.DeleteFunc(cluster.Replicas, func(peer *jetstream.PeerInfo) bool { return !peer.Current })
			return cluster.Leader != "" && 1+len(current) >= running
		})
	}
}

// produce stores observations of restless series until ctx ends, sending each
// message again until it is acknowledged, and returns what it stored.
func (d *deployment) produce(ctx context.Context) string {
	const series, perMessage = 40, 5
	random := rand.New(rand.NewPCG(*faultSeed, 0))
	sources, levels := make([]func() float64, series), make([]float64, series)
	for i := range sources {
		sources[i] = noise.AR(0.3)(random)
	}
	var all strings.Builder
	for n := 0; ctx.Err() == nil; n++ {
		var message strings.Builder
		for i := range series * perMessage {
			if random.IntN(400) == 0 {
				levels[i%series] += 40 * random.NormFloat64()
			}
			fmt.Fprintf(&message, `{"series":"s%d","time":%d,"value":%.3f}`+"\n", i%series, epoch.Unix()+int64(n*perMessage+i/series), levels[i%series]+sources[i%series]())
		}
		for stored := false; !stored; time.Sleep(40 * time.Millisecond) {
			attempt, cancel := context.WithTimeout(d.t.Context(), time.Second)
			_, err := d.js.Publish(attempt, "obs.fleet", []byte(message.String()), jetstream.WithMsgID(fmt.Sprint(n)))
			cancel()
			stored = err == nil || d.t.Context().Err() != nil
		}
		all.WriteString(message.String())
	}
	return all.String()
}

func runFaults(t *testing.T, servers, faults int) {
	t.Parallel()
	d := deploy(t, servers)
	share(t, d.joinAnew().ready(), d.joinAnew().ready())
	plain := listen(t, d.conn, "snstream.alarm.>")
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	produced := make(chan string, 1)
	go func() { produced <- d.produce(ctx) }()

	var thawed sync.WaitGroup
	made := map[string]int{}
	for faults > 0 {
		for _, kind := range d.random.Perm(6)[:min(faults, 6)] {
			d.pause(2500 * time.Millisecond)
			made[d.fault(kind, &thawed)]++
			faults--
		}
	}
	thawed.Wait()
	stop()
	sent := <-produced

	want := replayed(t, sent, "--silence=off")
	natstest.Eventually(t, "the last alarm", func() bool {
		stream, err := d.js.Stream(t.Context(), "SNSTREAM_ALARMS")
		return err == nil && stream.CachedInfo().State.Msgs >= uint64(len(want))
	})
	for _, p := range d.instances {
		p.ready()
	}
	share(t, d.instances...)
	same(t, printed(t, d.String()), want)

	// A plain subscriber misses what is sent while its server is away, but never hears anything else or twice.
	heard := printed(t, plain.String())
	for i, alarm := range heard {
		if _, found := slices.BinarySearch(want, alarm); !found || i > 0 && alarm == heard[i-1] {
			t.Fatalf("a plain subscriber heard this wrongly or twice: %s", alarm)
		}
	}
	t.Logf("%v; %d observations; %d alarms, as in a replay; a plain subscriber heard %d", made, strings.Count(sent, "\n"), len(want), len(heard))
}
