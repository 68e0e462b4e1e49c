package broker

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
)

// A Prefix is the first token of the subjects that snstream writes.
type Prefix string

var plainToken = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

// UnmarshalText reads a prefix, which also has to serve in the names of streams.
func (p *Prefix) UnmarshalText(text []byte) error {
	if !plainToken.Match(text) {
		return errors.New("use one token of letters, digits, - and _, such as snstream")
	}
	*p = Prefix(text)
	return nil
}

// Internal returns a subject for the traffic between instances and their
// streams. It is outside the prefix, so subscribers to that never see it.
func (p Prefix) Internal(tokens ...string) string {
	return "_" + string(p) + "." + strings.Join(tokens, ".")
}

// Reserved returns a test for subjects that never carry observations: snstream's
// own, and those of NATS itself.
func (p Prefix) Reserved() func(subject string) bool {
	own, internal := string(p)+".", p.Internal()
	return func(subject string) bool {
		if rest, ok := strings.CutPrefix(subject, own); ok {
			kind, _, _ := strings.Cut(rest, ".")
			return kind == "interval" || kind == "alarm" || kind == "silence" || kind == "latest" || kind == "analyze"
		}
		return strings.HasPrefix(subject, "$") || strings.HasPrefix(subject, internal) || strings.HasPrefix(subject, "_INBOX.")
	}
}

// Unstorable returns the first subject that a stream must not capture, or "".
// It would store snstream's own output, or answer requests meant for others.
func (p Prefix) Unstorable(subjects []string) string {
	for _, subject := range subjects {
		for _, taken := range []string{string(p) + ".>", p.Internal(">"), "$JS.>", "$KV.>", "$SRV.>", "$SYS.>", "_INBOX.>"} {
			if server.SubjectsCollide(subject, taken) {
				return subject
			}
		}
	}
	return ""
}

// Distinct checks a list of subjects and drops those that another covers, so
// that no message is read twice.
func Distinct(subjects []string) (distinct []string, err error) {
	for _, subject := range subjects {
		if !server.IsValidSubject(subject) {
			return nil, fmt.Errorf("--subjects: %q is no NATS subject; use tokens between dots, * for one and > for the rest", subject)
		}
		if !Covers(distinct, subject) {
			distinct = append(slices.DeleteFunc(distinct, func(other string) bool { return Covers([]string{subject}, other) }), subject)
		}
	}
	for i, a := range distinct {
		for _, b := range distinct[:i] {
			if server.SubjectsCollide(a, b) {
				return nil, fmt.Errorf("--subjects: %q and %q overlap, so some messages would count twice; give one that covers both", b, a)
			}
		}
	}
	return distinct, nil
}

// Covers reports whether one of the filters matches everything that subject does.
func Covers(filters []string, subject string) bool {
	return slices.ContainsFunc(filters, func(filter string) bool { return server.SubjectMatchesFilter(subject, filter) })
}
