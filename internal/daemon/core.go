package daemon

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/broker"
	"github.com/snstream/snstream/internal/checkpoint"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/rules"
	"github.com/snstream/snstream/internal/telemetry"
)

// What may wait for each subject. Beyond that the client drops messages, and counts them.
const (
	pendingMessages = 500_000
	pendingBytes    = 128 << 20
)

// burstBytes is how much of the messages that are waiting may share a time of arrival.
const burstBytes = 1024

// core delivers by plain subscriptions, and keeps checkpoints in a folder.
type core struct {
	*daemon
	folder        string
	subscriptions []*nats.Subscription
	dropped       []int // by each, as last counted
	reading       atomic.Bool

	mu sync.Mutex // gives messages, ticks and plans one order
	at pipeline.Position
}

func (c *core) Ready() error {
	if !c.reading.Load() {
		return errors.New("not subscribed")
	}
	return nil
}

// next returns the position of what has just come. Reading the clock takes as long
// as decoding a message, so those that were waiting together share one reading.
func (c *core) next(readClock bool) pipeline.Position {
	if c.at.Sequence++; readClock {
		c.at.Time = max(c.at.Time, time.Now().UnixNano())
	}
	return c.at
}

// handler returns what takes the messages of one subscription.
func (c *core) handler() nats.MsgHandler {
	reserved := c.Config.Prefix.Reserved()
	var waiting int // messages that are known to follow
	var left int    // bytes until the clock is read again
	return func(m *nats.Msg) {
		if !reserved(m.Subject) {
			c.mu.Lock()
			c.pipeline.Message(m.Subject, m.Data, c.next(left <= 0))
			c.mu.Unlock()
			broker.Acknowledge(m)
			if left <= 0 {
				left = burstBytes
			}
			left -= len(m.Subject) + len(m.Data)
		}
		if waiting--; waiting > 0 {
			return
		}
		// The count includes this message.
		if waiting, _, _ = m.Sub.Pending(); waiting <= 1 {
			c.pipeline.Flush()
			left = 0
		}
		waiting--
	}
}

func (c *core) Configure(_ context.Context, plan *rules.Plan) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pipeline.Configure(plan, c.next(true))
	return nil
}

func (c *core) Run(running, working context.Context) error {
	if err := c.restore(running, working); err != nil {
		return unlessStopped(running, err)
	}
	if err := c.subscribe(); err != nil {
		return err
	}
	c.reading.Store(true)
	for second := time.Tick(time.Second); running.Err() == nil; {
		select {
		case <-running.Done():
		case <-second:
			c.tick()
		}
	}
	c.reading.Store(false)
	c.drain(working)
	return c.pipeline.Stop(true)
}

func (c *core) restore(running, working context.Context) error {
	homes := make([]pipeline.Home, pipeline.Partitions)
	for id := range homes {
		homes[id] = pipeline.Home{
			ID: id, Until: working, Store: checkpoint.Folder(filepath.Join(c.folder, fmt.Sprintf("%02d", id))),
			Emit: func(e event.Event, _ pipeline.Position) error {
				c.publish(e)
				return nil // what core NATS loses cannot be had again
			},
		}
	}
	partitions, err := c.pipeline.Load(running, homes...)
	if err != nil {
		return err
	}
	c.pipeline.Adopt(partitions...)
	return c.Configure(running, c.Plan)
}

func (c *core) subscribe() error {
	// An earlier refusal, such as that of a look for streams, is no reason to stop.
	_ = c.conn.Flush()
	before := c.conn.LastError()
	for _, subject := range c.Config.Subjects {
		sub, err := c.conn.Subscribe(subject, c.handler())
		if err == nil {
			err = sub.SetPendingLimits(pendingMessages, pendingBytes)
		}
		if err != nil {
			return fmt.Errorf("subscribing to %s: %w", subject, err)
		}
		c.subscriptions, c.dropped = append(c.subscriptions, sub), append(c.dropped, 0)
	}
	// If the server has just gone, the subscriptions are made on its return.
	if c.conn.Flush() == nil && !errors.Is(c.conn.LastError(), before) {
		return broker.Forbidden(c.conn)
	}
	return nil
}

func (c *core) tick() {
	c.countDropped()
	// Without the server no series can be heard, which is no fault of theirs.
	if c.conn.IsConnected() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.pipeline.Tick(c.next(true))
	}
}

func (c *core) countDropped() {
	for i, sub := range c.subscriptions {
		total, err := sub.Dropped()
		if err != nil || total == c.dropped[i] {
			continue
		}
		if c.telemetry.Drop(telemetry.SlowConsumer, total-c.dropped[i]) {
			c.Log.Warn("dropped messages that came faster than they could be worked off; batch them, or use --delivery durable",
				"subject", sub.Subject, "messages", total-c.dropped[i], "total", total)
		}
		c.dropped[i] = total
	}
}

// drain works off the messages that have already reached this process.
func (c *core) drain(ctx context.Context) {
	c.countDropped()
	for _, sub := range c.subscriptions {
		if c.conn.IsConnected() {
			_ = sub.Drain() // it fails only once the connection is closed
		}
	}
	for _, sub := range c.subscriptions {
		for ctx.Err() == nil && sub.IsValid() {
			if pending, _, _ := sub.Pending(); pending == 0 && !c.conn.IsConnected() {
				break
			}
			time.Sleep(2 * time.Millisecond)
		}
	}
}
