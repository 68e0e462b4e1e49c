package fleet

import (
	"strings"

	"github.com/snstream/snstream/event"
	"github.com/snstream/snstream/internal/series"
)

// A Key names a series.
type Key struct {
	Series  string `json:"series"`
	Subject string `json:"subject"`
}

// ParseKey returns the key of a series as someone wrote it, with its labels in any order. Either part may be empty.
func ParseKey(subject, written string) (Key, error) {
	text, err := new(series.Namer).Text([]byte(written))
	if err != nil {
		return Key{}, ErrUnknown
	}
	return Key{string(text), subject}, nil
}

// Admits reports whether a source has the parts of the key that are not empty.
func (k Key) Admits(s *event.Source) bool {
	return (k.Series == "" || k.Series == s.Series) && (k.Subject == "" || k.Subject == s.Subject)
}

func (k Key) compare(other Key) int {
	if order := strings.Compare(k.Series, other.Series); order != 0 {
		return order
	}
	return strings.Compare(k.Subject, other.Subject)
}
