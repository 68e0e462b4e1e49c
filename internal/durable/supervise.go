package durable

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/checkpoint"
	"github.com/snstream/snstream/internal/pipeline"
)

// supervise takes up and gives up partitions, and keeps a reader going. It
// returns why this instance is not doing all its work, if it is not.
func (d *Delivery) supervise(running, working context.Context) error {
	if !d.members.current() {
		d.mend(running)
		return errors.New("waiting to hear from JetStream and the other instances")
	}
	var wanted []pipeline.Home
	var held, awaited []int
	for id, owner := range assign(d.members.alive()) {
		switch mine, here := owner == d.options.Instance, d.pipeline.Owned(id) != nil; {
		case mine && here:
			held = append(held, id)
		case here:
			d.release(id)
		case mine && len(d.members.holders(id)) > 0:
			awaited = append(awaited, id)
		case mine:
			wanted = append(wanted, d.home(working, id))
		}
	}
	if len(wanted) > 0 {
		d.setTrouble(fmt.Errorf("loading %d partitions", len(wanted)))
	}
	loaded, err := d.pipeline.Load(running, wanted...)
	if errors.Is(err, checkpoint.ErrNewer) {
		return fatal{err}
	}
	if err != nil {
		d.complain(running, "cannot load a checkpoint", err)
		return err
	}
	if err := d.keepReading(running, loaded, len(held)+len(loaded) > 0); err != nil {
		d.complain(running, "cannot read the log", err)
		d.mend(running)
		return err
	}
	if len(wanted) > 0 {
		d.log.Info("took up partitions", "new", len(wanted), "owned", len(held)+len(wanted), "of", pipeline.Partitions)
	}
	switch {
	case len(awaited) > 0:
		return fmt.Errorf("waiting for another instance to hand over %d partitions", len(awaited))
	case d.reader != nil && !d.caughtUp.Load():
		return errors.New("catching up with the log")
	}
	return nil
}

// mend makes again, now and then, any stream that was deleted.
func (d *Delivery) mend(ctx context.Context) {
	if time.Since(d.mended) < deadAfter || !d.options.Conn.IsConnected() {
		return
	}
	d.mended = time.Now()
	d.complain(ctx, "cannot set up the streams", d.provision(ctx, false))
}

func (d *Delivery) release(id int) {
	at := d.pipeline.Release(id)
	d.members.update(func(self *heartbeat) {
		d.members.note(map[int]pipeline.Position{id: at})
		self.Owns = slices.DeleteFunc(self.Owns, func(owned int) bool { return owned == id })
	})
}

func (d *Delivery) home(ctx context.Context, id int) pipeline.Home {
	o, token := &d.options, strconv.Itoa(id)
	j := &journal{js: d.js, stream: d.alarms, prefix: o.Prefix.Internal("journal", token), failed: func(err error) {
		o.Telemetry.SinkErrors.WithLabelValues("journal").Inc()
		d.complain(ctx, "cannot store an alarm yet", err)
	}}
	return pipeline.Home{
		ID: id, Until: ctx,
		Store: store{js: d.js, stream: d.state, name: streamName(o.Prefix, "STATE"), root: o.Prefix.Internal("state", token)},
		Fresh: func(at pipeline.Position) bool { return d.members.fresh(id, at) },
		Emit: func(e event.Event, at pipeline.Position) error {
			if _, interval := e.(*event.Interval); interval {
				o.Publish(e)
				return nil
			}
			written, err := j.write(ctx, e, at)
			if written {
				o.Stored(e)
			}
			return err
		},
	}
}

// keepReading starts a new reader if there are new partitions to catch up, or the last one has stalled.
func (d *Delivery) keepReading(ctx context.Context, loaded []*pipeline.Partition, needed bool) (err error) {
	if d.reader != nil && (len(loaded) > 0 || !needed || d.reader.stalled()) {
		d.reader.stop()
		d.reader = nil
	}
	if d.reader != nil || !needed {
		return nil
	}
	from := d.pipeline.Adopt(loaded...)
	d.members.update(func(self *heartbeat) {
		for _, part := range loaded {
			self.Owns = append(self.Owns, part.ID())
		}
	})
	d.caughtUp.Store(false)
	d.reader, err = d.read(ctx, from)
	return err
}

// leave hands this instance's partitions over.
func (d *Delivery) leave(ctx context.Context, hush func()) {
	if d.reader != nil && len(d.members.alive()) == 1 {
		deadline := time.Now().Add(drainFor)
		ack, err := publish(ctx, d.js, &nats.Msg{Subject: d.tickSubject})
		for err == nil && d.fed.Load() < ack.Sequence && !d.reader.stalled() && time.Now().Before(deadline) {
			time.Sleep(5 * time.Millisecond)
		}
	}
	if d.reader != nil {
		d.reader.stop()
		d.reader = nil
	}
	d.pipeline.Drain()
	hush()
	d.members.update(func(self *heartbeat) { self.Leaving = true })
	d.complain(ctx, "could not say goodbye, so the others take over a little later", d.members.beat(ctx))
}
