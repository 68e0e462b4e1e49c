package durable

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/snstream/snstream/internal/pipeline"
)

const (
	beatEvery = time.Second
	// An instance that is not heard for this long has lost its partitions.
	deadAfter = 8 * time.Second
	// One whose own heartbeat was not stored for this long stops reading, well before that.
	leaseFor = 4 * time.Second
	// Before it goes on, it listens for this long, so that it has heard from everyone.
	settleFor = 2 * time.Second
	// A newcomer is answered at once, so it needs less.
	greetFor = 300 * time.Millisecond
)

// A heartbeat is what an instance says of itself.
type heartbeat struct {
	ID       string `json:"id"`
	Greeting bool   `json:"greeting,omitempty"` // it has just started
	Leaving  bool   `json:"leaving,omitempty"`
	Owns     []int  `json:"owns"`
	// Reached has how far it came in each partition that it has or had.
	Reached map[int]pipeline.Position `json:"reached"`
}

// members shares the partitions out. Every instance hears every heartbeat and
// makes the same choice from them, so there is no leader and no lock. A wrong
// view costs only repeated work, since the journal takes each alarm once.
type members struct {
	id       string
	js       jetstream.JetStream
	subject  string // of heartbeats, less its last token
	pipeline *pipeline.Pipeline
	changed  chan struct{} // the view
	speak    chan struct{} // now, rather than at the next beat

	// reached is how far anyone has come in each partition. Intervals up to there were published.
	reached [pipeline.Partitions]atomic.Pointer[pipeline.Position]
	// The view can be trusted between these times, counted from started.
	started     time.Time
	from, until atomic.Int64

	mu    sync.Mutex
	self  heartbeat
	peers map[string]peer
}

type peer struct {
	heartbeat
	heard time.Time
}

func newMembers(id string, js jetstream.JetStream, subject string, p *pipeline.Pipeline) *members {
	return &members{
		id: id, js: js, subject: subject, pipeline: p, started: time.Now(),
		changed: make(chan struct{}, 1), speak: make(chan struct{}, 1),
		self:  heartbeat{ID: id, Greeting: true, Reached: map[int]pipeline.Position{}},
		peers: map[string]peer{},
	}
}

func nudge(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// recall reads the stored heartbeats, for how far instances came that are now gone.
func (m *members) recall(ctx context.Context, stream jetstream.Stream) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for next := uint64(1); ; {
		stored, err := stream.GetMsg(ctx, next, jetstream.WithGetMsgSubject(m.subject+".*"))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		}
		if err != nil {
			return err
		}
		var h heartbeat
		if next = stored.Sequence + 1; json.Unmarshal(stored.Data, &h) == nil {
			m.mu.Lock()
			m.note(h.Reached)
			m.mu.Unlock()
		}
	}
}

func (m *members) note(reached map[int]pipeline.Position) {
	for id, at := range reached {
		if id >= 0 && id < pipeline.Partitions && m.fresh(id, at) {
			m.reached[id].Store(&at)
			m.self.Reached[id] = at // which keeps it on record when its author's heartbeat is replaced
		}
	}
}

// fresh reports whether nobody is known to have come this far in a partition.
func (m *members) fresh(id int, at pipeline.Position) bool {
	reached := m.reached[id].Load()
	return reached == nil || at.After(*reached)
}

func (m *members) hear(message *nats.Msg) {
	var h heartbeat
	if json.Unmarshal(message.Data, &h) != nil || h.ID == m.id {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.note(h.Reached)
	if m.peers[h.ID] = (peer{h, time.Now()}); h.Leaving {
		delete(m.peers, h.ID)
	}
	if h.Greeting {
		nudge(m.speak)
	}
	nudge(m.changed)
}

// beat sends a heartbeat, and renews the lease if it is stored.
func (m *members) beat(ctx context.Context) error {
	m.mu.Lock()
	for _, id := range m.self.Owns {
		if part := m.pipeline.Owned(id); part != nil {
			m.note(map[int]pipeline.Position{id: part.Position()})
		}
	}
	greeting := m.self.Greeting
	data, _ := json.Marshal(m.self)
	m.mu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, beatEvery)
	defer cancel()
	sent := time.Since(m.started)
	if _, err := m.js.Publish(ctx, m.subject+"."+strconv.FormatUint(xxhash.Sum64String(m.id), 16), data); err != nil {
		return err
	}
	switch now := time.Since(m.started); {
	case greeting:
		m.from.Store(int64(now + greetFor))
		m.update(func(self *heartbeat) { self.Greeting = false })
	case int64(now) > m.until.Load():
		m.from.Store(int64(now + settleFor))
	}
	m.until.Store(int64(sent + leaseFor))
	return nil
}

// update changes what this instance says of itself, and has it said soon.
func (m *members) update(change func(self *heartbeat)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.self)
	nudge(m.speak)
}

// current reports whether the view is recent enough to act on.
func (m *members) current() bool {
	now := int64(time.Since(m.started))
	return now < m.until.Load() && now >= m.from.Load()
}

// alive returns the instances that can have partitions, this one among them.
func (m *members) alive() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	maps.DeleteFunc(m.peers, func(_ string, p peer) bool { return time.Since(p.heard) > deadAfter })
	return append(slices.Collect(maps.Keys(m.peers)), m.id)
}

// holders returns the instances that say they have a partition.
func (m *members) holders(id int) (ids []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if slices.Contains(m.self.Owns, id) {
		ids = append(ids, m.id)
	}
	for _, p := range m.peers {
		if slices.Contains(p.Owns, id) && time.Since(p.heard) <= deadAfter {
			ids = append(ids, p.ID)
		}
	}
	return ids
}

// assign chooses each partition's owner by rendezvous hashing, so that few move
// when an instance comes or goes. No instance gets more than its even share.
func assign(instances []string) (owners [pipeline.Partitions]string) {
	share, taken := (pipeline.Partitions+len(instances)-1)/len(instances), map[string]int{}
	for id := range owners {
		var best uint64
		for _, instance := range instances {
			if score := xxhash.Sum64String(instance + " " + strconv.Itoa(id)); taken[instance] < share && score >= best {
				best, owners[id] = score, instance
			}
		}
		taken[owners[id]]++
	}
	return owners
}
