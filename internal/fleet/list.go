package fleet

import (
	"bytes"
	"context"
	"errors"
	"math/bits"
	"slices"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/snstream/snstream/internal/engine"
	"github.com/snstream/snstream/internal/pipeline"
	"github.com/snstream/snstream/internal/series"
)

// MaxLimit is the most series or alarms that one answer holds.
const MaxLimit = 1000

// A Summary is how a series stands.
type Summary struct {
	Key
	Count     int64     `json:"count"`
	Time      time.Time `json:"time,omitzero"`
	Value     float64   `json:"value"`
	Shifted   bool      `json:"shifted"`
	Silent    bool      `json:"silent"`
	AlarmTime time.Time `json:"alarm_time,omitzero"`
	Intervals []Bounds  `json:"intervals"` // the newest of each statistic
}

func summarize(s engine.Status) Summary {
	return Summary{
		Key: Key{s.Series, s.Subject}, Count: s.Count, Time: series.Time(s.Time), Value: s.Value,
		Shifted: s.Shifted, Silent: s.Silent, AlarmTime: series.Time(s.Alarmed), Intervals: []Bounds{},
	}
}

// addIntervals gives a summary the intervals that were last published.
func (s *Summary) addIntervals(e *engine.Engine) {
	latest, _ := e.Latest(s.Subject, s.Series)
	for _, i := range latest {
		s.Intervals = append(s.Intervals, Bounds{i.Statistic, i.Index, i.Time, i.Estimate, i.Lower, i.Upper, i.Warnings})
	}
}

// A State narrows a listing. The zero value admits every series.
type State string

// The states.
const (
	Shifted State = "shifted"
	Silent  State = "silent"
)

// A Query asks for a page of series, in the order of their text and subject.
type Query struct {
	Search   string // words that must all be in the text or the subject, in any case
	Subject  string // if not empty, the only one
	State    State
	From     Key  // the page starts after this,
	Backward bool // or ends before it
	Limit    int
}

// A Listing answers a Query.
type Listing struct {
	Series []Summary `json:"series"`
	// These count the series that have the subject and the words, and those of them in each state.
	Total   int `json:"total"`
	Shifted int `json:"shifted"`
	Silent  int `json:"silent"`
	// Matched also have the state. Offset of those come before the page.
	Matched int `json:"matched"`
	Offset  int `json:"offset"`
	// MissingPartitions were with no instance that answered, so their series are left out.
	MissingPartitions int `json:"missing_partitions"`
}

// partitions is a set of them.
type partitions uint64

const allPartitions partitions = 1<<pipeline.Partitions - 1

// A survey is a query of some partitions, and a tally is what those in Covered gave.
type (
	survey struct {
		Query
		Wanted partitions
	}
	tally struct {
		Listing
		Passed  int // matches that are not beyond From
		Covered partitions
	}
)

// List returns a page of the whole fleet's series.
func (f *Fleet) List(ctx context.Context, q Query) (*Listing, error) {
	sum, err := f.scan(ctx, survey{q, allPartitions})
	if err != nil && !errors.Is(err, pipeline.ErrNotOwned) {
		return nil, err
	}
	if sum.Covered != allPartitions {
		// A failure shows in MissingPartitions.
		_ = ask(ctx, f, "list", survey{q, allPartitions &^ sum.Covered}, func(theirs tally) bool {
			if theirs.Covered&sum.Covered == 0 { // or a partition has just changed hands, and would count twice
				sum.add(theirs, q)
			}
			return sum.Covered == allPartitions
		})
	}
	sum.Offset, sum.MissingPartitions = sum.Passed, bits.OnesCount64(uint64(allPartitions&^sum.Covered))
	if q.Backward {
		slices.Reverse(sum.Series)
		sum.Offset = sum.Matched - sum.Passed - len(sum.Series)
	}
	return &sum.Listing, ctx.Err()
}

// order compares keys in the direction of the query.
func (q *Query) order(a, b Key) int {
	if q.Backward {
		return b.compare(a)
	}
	return a.compare(b)
}

func (t *tally) add(other tally, q Query) {
	t.Total, t.Shifted, t.Silent = t.Total+other.Total, t.Shifted+other.Shifted, t.Silent+other.Silent
	t.Matched, t.Passed, t.Covered = t.Matched+other.Matched, t.Passed+other.Passed, t.Covered|other.Covered
	t.Series = append(t.Series, other.Series...)
	slices.SortFunc(t.Series, func(a, b Summary) int { return q.order(a.Key, b.Key) })
	t.Series = t.Series[:min(len(t.Series), q.Limit)]
}

// scan surveys this instance's partitions.
func (f *Fleet) scan(ctx context.Context, s survey) (tally, error) {
	sum := tally{Listing: Listing{Series: []Summary{}}}
	select {
	case f.scans <- struct{}{}:
		defer func() { <-f.scans }()
	case <-ctx.Done():
		return sum, ctx.Err()
	}
	s.Limit = min(max(s.Limit, 1), MaxLimit)
	words := newSearch(s.Search)
	for id := range pipeline.Partitions {
		if s.Wanted&(1<<id) == 0 {
			continue
		}
		part := tally{Covered: 1 << id}
		switch err := f.options.Pipeline.Inspect(ctx, id, func(e *engine.Engine) { part.scan(e, &s.Query, words, sum.Series) }); {
		case err == nil:
			sum.add(part, s.Query)
		case !errors.Is(err, pipeline.ErrNotOwned):
			return sum, err
		}
	}
	if sum.Covered == 0 {
		return sum, pipeline.ErrNotOwned
	}
	return sum, nil
}

// scan counts an engine's series, and takes those that could still make a page of which some are known.
func (t *tally) scan(e *engine.Engine, q *Query, words *search, known []Summary) {
	var best []engine.Status
	var last Key // once the page is full
	if len(known) == q.Limit {
		last = known[len(known)-1].Key
	}
	trim := func() {
		slices.SortFunc(best, func(a, b engine.Status) int { return q.order(Key{a.Series, a.Subject}, Key{b.Series, b.Subject}) })
		if len(best) >= q.Limit {
			best = best[:q.Limit]
			last = Key{best[q.Limit-1].Series, best[q.Limit-1].Subject}
		}
	}
	for s := range e.Statuses() {
		switch key := (Key{s.Series, s.Subject}); {
		case q.Subject != "" && q.Subject != s.Subject || !words.finds(key) || !t.count(s, q.State):
		case q.From != Key{} && q.order(key, q.From) <= 0:
			t.Passed++
		case last == Key{} || q.order(key, last) < 0:
			if best = append(best, s); len(best) == 2*q.Limit {
				trim()
			}
		}
	}
	trim()
	for _, s := range best {
		summary := summarize(s)
		summary.addIntervals(e)
		t.Series = append(t.Series, summary)
	}
}

// count counts a series, and reports whether it has a state.
func (t *tally) count(s engine.Status, state State) (matched bool) {
	t.Total++
	if s.Shifted {
		t.Shifted++
	}
	if s.Silent {
		t.Silent++
	}
	if matched = state == "" || state == Shifted && s.Shifted || state == Silent && s.Silent; matched {
		t.Matched++
	}
	return matched
}

// A search looks for words in keys, in any case. One goroutine at a time uses it.
type search struct {
	words [][]byte
	text  []byte
}

func newSearch(words string) *search {
	return &search{words: bytes.Fields(appendLower(nil, words))}
}

func (s *search) finds(k Key) bool {
	if len(s.words) == 0 {
		return true
	}
	s.text = appendLower(append(appendLower(s.text[:0], k.Series), ' '), k.Subject)
	return !slices.ContainsFunc(s.words, func(word []byte) bool { return !bytes.Contains(s.text, word) })
}

func appendLower(b []byte, text string) []byte {
	for _, r := range text {
		b = utf8.AppendRune(b, unicode.ToLower(r))
	}
	return b
}
