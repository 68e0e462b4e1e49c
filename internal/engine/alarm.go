package engine

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/snstream/snstream/changepoint"
	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
	"github.com/snstream/snstream/internal/series"
)

// An openAlarm is one from which its series has not yet returned.
type openAlarm struct {
	id, statistic string
	before, after float64
}

// maxOpen is how many of them a series remembers.
const maxOpen = 8

// changed acts on a change: the window restarts, and there may be an alarm.
func (e *Engine) changed(t *track, now mark, change changepoint.Change) {
	ago := int(change.Index - change.ChangeIndex)
	if t.window != nil {
		t.recent.keepValues(t.window)
		t.window.Keep(ago + 1)
	}
	began := t.detector.timeline.back(ago)
	alarm := &event.Alarm{
		Source: *e.source(t), Statistic: e.name(change.Statistic), Direction: event.Up,
		Time: series.Time(now.time), Index: now.index,
		ChangeTime: series.Time(began.time), ChangeIndex: began.index,
		Before: change.Before, After: change.After, Level: float64(t.settings.Level),
		Shift: event.Shift{Estimate: change.Shift.Estimate, Lower: change.Shift.Lower, Upper: change.Shift.Upper},
	}
	if alarm.Shift.Estimate < 0 {
		alarm.Direction = event.Down
	}
	alarm.Recovers = t.recover(alarm)
	if !t.settings.Direction.Admits(alarm.Direction) || !t.settings.MinShift.Admits(alarm.Before, alarm.After) {
		return
	}
	alarm.ID, alarm.Summary = identify(alarm, t.first), summarize(alarm)
	if alarm.Recovers == "" {
		t.open = append(t.open[max(0, len(t.open)-maxOpen+1):], openAlarm{alarm.ID, alarm.Statistic, alarm.Before, alarm.After})
	}
	t.alarmed = true
	t.recent.rememberAlarm(alarm, began, now)
	e.options.Emit(alarm)
}

// recover returns the ID of the alarm that a undoes, if there is one, and closes
// it and those since. The series must be back at its level before that alarm to
// within a tenth of that alarm's shift, or, if the new level is less sure than
// that, to within the width of a's own interval and at least half way.
func (t *track) recover(a *event.Alarm) string {
	best, nearest := -1, math.Inf(1)
	for i, earlier := range t.open {
		shift := earlier.after - earlier.before
		if earlier.statistic != a.Statistic || (shift < 0) == (a.Shift.Estimate < 0) {
			continue
		}
		size, miss := math.Abs(shift), math.Abs(a.After-earlier.before)
		if miss <= min(max(size/10, a.Shift.Upper-a.Shift.Lower), size/2) && miss < nearest {
			best, nearest = i, miss
		}
	}
	if best < 0 {
		return ""
	}
	id := t.open[best].id
	later := slices.DeleteFunc(t.open[best:], func(o openAlarm) bool { return o.statistic == a.Statistic })
	t.open = t.open[:best+len(later)]
	return id
}

// identify hashes what tells an alarm from every other. In a replay, the file
// stands in for the subject.
func identify(a *event.Alarm, first int64) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s\x00%s\x00%d\x00%s\x00%d", a.Subject+a.File, a.Series, first, a.Statistic, a.Index))
	return hex.EncodeToString(sum[:8])
}

// summarize says in one sentence what moved, how far, since when, and how surely.
func summarize(a *event.Alarm) string {
	verb, shift := "rose", a.Shift.Estimate
	if a.Direction == event.Down {
		verb = "fell"
	}
	if a.Recovers != "" {
		verb += " back"
	}
	text := fmt.Sprintf("%s: %s %s from %s to %s", a.Series, a.Statistic, verb, human.Number(a.Before, shift), human.Number(a.After, shift))
	// A percentage means little across zero, or from next to nothing.
	if percent := 100 * shift / math.Abs(a.Before); a.Before > 0 && a.After >= 0 && percent < 1e5 {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(percent, 'g', 2, 64), 64)
		text += " (" + human.Signed(rounded, 0) + "%)"
	}
	switch {
	case a.ChangeTime.IsZero():
		text += fmt.Sprintf(" at index %d", a.ChangeIndex)
	case a.ChangeTime.Format(time.DateOnly) == a.Time.Format(time.DateOnly):
		text += a.ChangeTime.Format(" at 15:04:05 UTC")
	default:
		text += a.ChangeTime.Format(" on 2006-01-02 at 15:04:05 UTC")
	}
	width := a.Shift.Upper - a.Shift.Lower
	return human.Printable(text + fmt.Sprintf(", a shift of %s to %s at %s confidence",
		human.Signed(a.Shift.Lower, width), human.Signed(a.Shift.Upper, width), human.Percent(a.Level)))
}
