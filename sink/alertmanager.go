package sink

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/snstream/snstream/event"
)

const (
	alertsPath = "/api/v2/alerts"
	batchSize  = 64
	// An event that gets through this late may be over already. Its alert still
	// fires for lateHold, which outlasts the usual group_wait, so that it is heard of.
	lateAfter = time.Minute
	lateHold  = 5 * time.Minute
)

// AlertmanagerOptions describe an [Alertmanager]. Only URLs is required.
type AlertmanagerOptions struct {
	// URLs are the members of one cluster. Each may have a user and password.
	URLs []string
	// Header is added to each request.
	Header http.Header
	// Labels are added to each alert.
	Labels map[string]string
	// Hold is how long an alert fires if its series does not recover; an hour by default.
	Hold time.Duration
	// Resend is the time between repeats, from which an Alertmanager that has
	// restarted learns what is firing; a minute by default.
	Resend time.Duration
	// DashboardURL is the URL of snstream's dashboard, for the link to a chart.
	DashboardURL string
	// OnFailure is called for each request that fails, with the index of its URL
	// in URLs. Calls for different URLs may overlap.
	OnFailure func(index int, cause error)
}

// An Alertmanager keeps Prometheus Alertmanagers told which series have shifted
// or fallen silent, for as long as [Alertmanager.Run] runs. It ignores intervals.
//
// A statistic of a series has one alert, SeriesShifted, however many alarms it
// raises, and a series has one SeriesSilent. Each is posted with the end of its
// hold, so it neither flaps nor sticks if this process goes away.
type Alertmanager struct {
	options AlertmanagerOptions

	mu       sync.Mutex
	alerts   map[alertKey]*alert
	peers    []*peer
	revision uint64        // counts the changes to alerts
	answered chan struct{} // closed and replaced whenever a peer has answered
}

// A peer is one Alertmanager. Each goes at its own pace, so one that hangs holds up no other.
type peer struct {
	endpoint
	wake    chan struct{}
	queued  map[alertKey]*alert
	taken   uint64 // the newest revision that it took
	refused uint64 // the newest that it never will
	refusal error
}

// NewAlertmanager checks the options. Of the URLs and headers, errors show only the host.
func NewAlertmanager(o AlertmanagerOptions) (*Alertmanager, error) {
	if len(o.URLs) == 0 || o.Hold < 0 || o.Resend < 0 {
		return nil, errors.New("there must be a URL, and no negative duration")
	}
	for name := range o.Labels {
		if name != labelName(name) || slices.Contains(ownLabels, name) {
			return nil, fmt.Errorf("label %q must be of letters, digits and _, and none of %s", name, strings.Join(ownLabels, ", "))
		}
	}
	o.Hold, o.Resend = cmp.Or(o.Hold, time.Hour), cmp.Or(o.Resend, time.Minute)
	o.Labels = maps.Clone(o.Labels) // Run reads them long after this returns
	m := &Alertmanager{options: o, alerts: map[alertKey]*alert{}, answered: make(chan struct{})}
	for i, address := range o.URLs {
		to, err := newEndpoint(address, o.Header)
		if err != nil {
			return nil, fmt.Errorf("URL %d: %w", i+1, err)
		}
		if !strings.HasSuffix(to.url.Path, alertsPath) {
			to.url = to.url.JoinPath(alertsPath)
		}
		m.peers = append(m.peers, &peer{endpoint: to, wake: make(chan struct{}, 1), queued: map[alertKey]*alert{}})
	}
	return m, nil
}

// Send takes an event that was raised just now. It does not wait, and never fails.
func (m *Alertmanager) Send(e event.Event) error {
	m.Recall(e, time.Now())
	return nil
}

// Recall takes an event that was delivered before. After a restart, recall those
// of the last Hold in order, so that their alerts go on being repeated.
func (m *Alertmanager) Recall(e event.Event, raised time.Time) { m.take(e, raised, false) }

// Deliver takes an event, and waits until one of the Alertmanagers has it or ctx
// ends. If all refuse it, the error matches [ErrRefused]. An event that gets
// through over a minute late fires for five minutes at least, or for Hold if that is less.
func (m *Alertmanager) Deliver(ctx context.Context, e event.Event, raised time.Time) error {
	revision := m.take(e, raised, time.Since(raised) > lateAfter)
	for overdue := time.Tick(min(lateAfter, m.options.Hold/2+1)); ; {
		answered, err := m.outcome(revision)
		if answered == nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-answered:
		case <-overdue:
			revision = m.take(e, raised, true)
		}
	}
}

// take applies an event and returns the revision that has it.
func (m *Alertmanager) take(e event.Event, raised time.Time, late bool) (revision uint64) {
	n, news := newNotice(e)
	if !news {
		return 0
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	key, now := keyOf(e), time.Now()
	a := m.alerts[key]
	if a == nil {
		a = new(alert)
		m.alerts[key] = a
	}
	if a.apply(e, n, raised, m.options.Hold); late && !n.allWell {
		a.prolong(now.Add(min(lateHold, m.options.Hold)))
	}
	m.queue(key, a, now)
	return m.revision
}

// outcome returns what became of a revision or, if that is not yet known, a channel to wait on.
func (m *Alertmanager) outcome(revision uint64) (answered <-chan struct{}, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case slices.ContainsFunc(m.peers, func(p *peer) bool { return p.taken >= revision }):
		return nil, nil
	case slices.ContainsFunc(m.peers, func(p *peer) bool { return p.refused < revision }):
		return m.answered, nil
	}
	return nil, fmt.Errorf("%w: %w", ErrRefused, m.peers[0].refusal)
}

// queue has an alert posted to every peer. The caller holds the lock.
func (m *Alertmanager) queue(key alertKey, a *alert, now time.Time) {
	m.revision++
	a.firing = a.end().After(now)
	for _, p := range m.peers {
		p.queued[key] = a
		select {
		case p.wake <- struct{}{}:
		default:
		}
	}
}

// Run posts alerts until ctx ends. It may be called again after it has returned.
func (m *Alertmanager) Run(ctx context.Context) {
	var peers sync.WaitGroup
	defer peers.Wait()
	m.review(time.Now(), true)
	for i := range m.peers {
		peers.Go(func() { m.serve(ctx, i) })
	}
	for second, resend := time.Tick(time.Second), time.Tick(m.options.Resend); ; {
		select {
		case <-ctx.Done():
			return
		case now := <-second:
			m.review(now, false)
		case now := <-resend:
			m.review(now, true)
		}
	}
}

// review queues the alerts that have just resolved, or all. One that is resolved
// is repeated until it lapses, since a peer that missed the news would fire until then.
func (m *Alertmanager) review(now time.Time, all bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for key, a := range m.alerts {
		switch {
		case now.After(a.lapses):
			delete(m.alerts, key)
		case all, a.firing && !a.end().After(now):
			m.queue(key, a, now)
		}
	}
}

// serve posts what is queued for one peer.
func (m *Alertmanager) serve(ctx context.Context, index int) {
	p := m.peers[index]
	for retries := (backoff{}); ; {
		err := m.flush(ctx, p)
		if err != nil && ctx.Err() == nil && m.options.OnFailure != nil {
			m.options.OnFailure(index, err)
		}
		if err != nil && !hopeless(err, 0) {
			if !retries.wait(ctx, err) {
				return
			}
			continue
		}
		select {
		case <-ctx.Done():
			return
		case <-p.wake:
			retries = backoff{}
		}
	}
}

// flush posts a peer's queue, and puts it back if another attempt could succeed.
func (m *Alertmanager) flush(ctx context.Context, p *peer) error {
	m.mu.Lock()
	queued, revision := p.queued, m.revision
	p.queued = map[alertKey]*alert{}
	m.mu.Unlock()

	var failure error
	for batch := range slices.Chunk(slices.Collect(maps.Values(queued)), batchSize) {
		// Alertmanager takes the valid alerts of a batch that it refuses, so the next is worth sending.
		err := m.post(ctx, p, batch)
		if failure = cmp.Or(err, failure); err != nil && !hopeless(err, 0) {
			break
		}
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case len(queued) == 0 && revision == p.refused: // and nothing has come since
	case failure == nil:
		p.taken = revision
	case hopeless(failure, 0):
		p.refused, p.refusal = revision, failure
	default:
		maps.DeleteFunc(queued, func(key alertKey, a *alert) bool { return m.alerts[key] != a }) // it has lapsed
		maps.Copy(queued, p.queued)
		p.queued = queued
	}
	close(m.answered)
	m.answered = make(chan struct{})
	return failure
}

func (m *Alertmanager) post(ctx context.Context, p *peer, batch []*alert) error {
	alerts := make([]postableAlert, len(batch))
	m.mu.Lock()
	for i, a := range batch {
		alerts[i] = a.postable(m.options.Labels, m.options.DashboardURL)
	}
	m.mu.Unlock()
	body, err := json.Marshal(alerts)
	if err != nil {
		return err
	}
	return p.post(ctx, body, nil)
}
