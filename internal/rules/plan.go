// Package rules decides how each series is treated: by the first rule of a YAML
// file that matches it, and otherwise by the flags.
package rules

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/series"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/pflag"
)

// A Source is every setting that can change an event, as text. It travels in
// the log and in checkpoints, so that a recovery works as the first run did.
type Source struct {
	Settings map[string]string `json:"settings"` // by flag name
	File     string            `json:"file,omitempty"`
	Rules    string            `json:"rules,omitempty"`
	TimeZone string            `json:"time_zone,omitempty"`
	Expire   time.Duration     `json:"expire,omitempty"`
}

// Text returns, by flag name, the settings of s that are not the defaults. Leaving
// those out lets an older release read the plan of one that has more settings.
func Text(s settings.Series) map[string]string {
	text, defaults := map[string]string{}, new(settings.Defaults()).Flags()
	s.Flags().VisitAll(func(flag *pflag.Flag) {
		if value := flag.Value.String(); value != defaults.Lookup(flag.Name).Value.String() {
			text[flag.Name] = value
		}
	})
	return text
}

// A Plan is a Source, checked and ready to use. It never changes, so it is safe
// for concurrent use.
type Plan struct {
	Zone   *time.Location // nil is UTC
	Expire time.Duration
	// Rules are in the file's order, and end with one that gives the flags' settings to anything.
	Rules []*Rule

	encoded []byte
}

// A Rule says what to do with the series that it matches.
type Rule struct {
	Name     string // optional
	Line     int    // in the file; 0 for the flags
	Settings settings.Series
	Drop     bool
	// Remove lists the labels that a series loses.
	Remove []string

	subjects []string
	name     *regexp.Regexp
	labels   map[string]*regexp.Regexp
	decoding *decode.Options
	// onlyDecodes marks a rule with nothing but a format or paths. It hides no later rule.
	onlyDecodes bool
}

// Compile checks a source. An error in the rules names their file and line.
func Compile(source Source) (*Plan, error) {
	base := settings.Defaults()
	flags := base.Flags()
	for name, text := range source.Settings {
		if err := flags.Set(name, text); err != nil {
			return nil, err
		}
	}
	if err := base.Validate(); err != nil {
		return nil, err
	}
	var zone settings.Zone
	if source.TimeZone != "" {
		if err := zone.UnmarshalText([]byte(source.TimeZone)); err != nil {
			return nil, fmt.Errorf("time zone %q: %w", source.TimeZone, err)
		}
	}
	rules, err := parse(source.File, source.Rules, base)
	if err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(source)
	return &Plan{Zone: zone.Location, Expire: source.Expire, Rules: append(rules, &Rule{Settings: base}), encoded: encoded}, err
}

// Encoded returns the plan's source as JSON, which is the same for the same source.
func (p *Plan) Encoded() []byte { return p.encoded }

// Decode compiles what Encoded returned.
func Decode(data []byte) (*Plan, error) {
	var source Source
	if err := json.Unmarshal(data, &source); err != nil {
		return nil, fmt.Errorf("stored settings: %w", err)
	}
	return Compile(source)
}

// Match returns the first rule that matches a series.
func (p *Plan) Match(subject, text string) *Rule {
	if len(p.Rules) == 1 {
		return p.Rules[0]
	}
	name, labels := series.Parse(text)
	return p.Rules[slices.IndexFunc(p.Rules, func(r *Rule) bool { return r.matches(subject, name, labels) })]
}

// Settings returns the settings of a series, by the name that its rule has left it.
func (p *Plan) Settings(subject, text string) *settings.Series {
	return &p.Match(subject, text).Settings
}

// Decoding returns how to read what arrives on a subject: as the first rule
// says that matches it and has a format or paths.
func (p *Plan) Decoding(subject string) (o decode.Options) {
	if r := p.decodingRule(subject); r != nil {
		o = *r.decoding
	}
	o.Zone = p.Zone
	return o
}

func (p *Plan) decodingRule(subject string) *Rule {
	for _, r := range p.Rules {
		if r.decoding != nil && r.matchesSubject(subject) {
			return r
		}
	}
	return nil
}

func (r *Rule) matchesSubject(subject string) bool {
	return r.subjects == nil || subject != "" && slices.ContainsFunc(r.subjects, func(filter string) bool {
		return server.SubjectMatchesFilter(subject, filter)
	})
}

func (r *Rule) matches(subject, name string, labels map[string]string) bool {
	if r.onlyDecodes || !r.matchesSubject(subject) || r.name != nil && !r.name.MatchString(name) {
		return false
	}
	for label, pattern := range r.labels {
		value, present := labels[label]
		// A series must still match once the rule has removed its labels.
		if !present && !slices.Contains(r.Remove, label) || present && !pattern.MatchString(value) {
			return false
		}
	}
	return true
}

// Rename returns the text that the rule leaves a series with.
func (r *Rule) Rename(text string) string {
	if len(r.Remove) == 0 {
		return text
	}
	name, labels := series.Parse(text)
	var namer series.Namer
	for label, value := range labels {
		if !slices.Contains(r.Remove, label) {
			namer.Label([]byte(label), []byte(value))
		}
	}
	renamed, err := namer.Text([]byte(name))
	if err != nil { // only if mending bad UTF-8 took the name over its limit
		return text
	}
	return string(renamed)
}
