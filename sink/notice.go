package sink

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/human"
)

// A notice is what alarms and silences have in common when they go to people.
type notice struct {
	id      string // the same if the event comes again
	summary string
	allWell bool // the series has recovered or resumed
}

// newNotice returns false for an event that is no news to people.
func newNotice(e event.Event) (notice, bool) {
	switch e := e.(type) {
	case *event.Alarm:
		return notice{e.ID, e.Summary, e.Recovers != ""}, true
	case *event.Silence:
		sum := sha256.Sum256(fmt.Appendf(nil, "%s\x00%s\x00%s\x00%d", e.Subject, e.Series, e.State, e.Time.UnixNano()))
		summary := e.Series + " has stopped reporting"
		if e.State == event.Resumed {
			summary = e.Series + " is reporting again"
		} else if !e.LastTime.IsZero() {
			summary += "; its last value was at " + e.LastTime.UTC().Format(time.DateTime) + " UTC"
		}
		return notice{hex.EncodeToString(sum[:8]), human.Printable(summary), e.State == event.Resumed}, true
	}
	return notice{}, false
}

// chartLink returns the page of a series on a dashboard, or "" if there is no dashboard.
func chartLink(dashboard string, s *event.Source) string {
	if dashboard == "" {
		return ""
	}
	return strings.TrimSuffix(dashboard, "/") + "/series?subject=" + url.QueryEscape(s.Subject) + "&series=" + url.QueryEscape(s.Series)
}
