package rules

import (
	"fmt"
	"strings"
	"testing"

	"github.com/snstream/snstream/internal/series"
)

const example = `
rules:
  - match: {subject: sensors.*}
    paths: {value: reading.celsius, name: room}
  - name: no debugging
    match: {name: ["debug.*", "tmp?"]}
    drop: true
  - match:
      subject: [obs.api.>, obs.web]
      labels: {env: "prod*"}
    stats: [mean, p99]
    min_shift: 10%
    drop-labels: pod
  - match: {name: requests, labels: {host: "web*"}}
    merge: {across: host, using: sum}
    counter: true
  - match: {name: kitchen}
    reorder: 30s
`

func compile(rules string) (*Plan, error) {
	return Compile(Source{Settings: map[string]string{"window": "500"}, File: "rules.yaml", Rules: rules})
}

func TestTheFirstMatchingRuleApplies(t *testing.T) {
	first, err := compile(example)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := Decode(first.Encoded())
	if err != nil {
		t.Fatal(err)
	}
	router := plan.Router()
	for _, c := range []struct{ subject, text, routed, settings string }{
		{"obs.api.eu", `debug.x{env="prod"}`, "", ""},
		{"obs.x", `tmp1`, "", ""},
		{"obs.x", `tmp12`, `tmp12`, "500 mean,median 0 false  0s"},
		{"obs.api.eu", `lat{env="prod-2",pod="a"}`, `lat{env="prod-2"}`, "500 mean,p99 10% false pool 0s"},
		{"obs.api.eu", `lat{env="test",pod="a"}`, `lat{env="test",pod="a"}`, "500 mean,median 0 false  0s"},
		{"obs.api", `lat{env="prod"}`, `lat{env="prod"}`, "500 mean,median 0 false  0s"},
		{"obs.x", `requests{host="web1"}`, `requests`, "500 mean,median 0 true sum 0s"},
		{"obs.x", `requests{host="db1"}`, `requests{host="db1"}`, "500 mean,median 0 false  0s"},
		{"sensors.a", `kitchen`, `kitchen`, "500 mean,median 0 false  30s"},
	} {
		for range 2 { // the second time from the cache
			if got := router.Route(c.subject, []byte(c.text)).Series; string(got) != c.routed {
				t.Errorf("%s %s goes to %q, want %q", c.subject, c.text, got, c.routed)
			}
		}
		s := plan.Settings(c.subject, c.routed)
		if got := fmt.Sprintf("%v %v %v %v %v %v", s.Window, s.Stats, s.MinShift, s.Counter, s.Merge, s.Reorder); c.routed != "" && got != c.settings {
			t.Errorf("%s %s has %q, want %q", c.subject, c.routed, got, c.settings)
		}
	}
	if a, b := router.Route("o", []byte(`requests{host="web1"}`)), router.Route("o", []byte(`requests{host="web2"}`)); a.Member == b.Member {
		t.Error("two members of a merge look alike")
	}
}

type seen []string

func (s *seen) Observe(o series.Observation) {
	*s = append(*s, fmt.Sprintf("%s=%g", o.Series, o.Value))
}
func (s *seen) Reject(_ int, cause error) { *s = append(*s, cause.Error()) }

func TestPathsApplyOnTheirSubjectsAlone(t *testing.T) {
	plan, _ := compile(example)
	router, got := plan.Router(), seen{}
	router.Decoder("sensors.a").Decode("sensors.a", []byte(`{"room": "kitchen", "reading": {"celsius": 21.5}}`), &got)
	router.Decoder("obs.a").Decode("obs.a", []byte(`{"value": 3}`), &got)
	if fmt.Sprint(got) != "[kitchen=21.5 obs.a=3]" {
		t.Errorf("got %q", got)
	}
}

var mistakes = map[string]string{
	"rules:\n  - match: {}\n    windw: 1h":     `rules.yaml:3: unknown key "windw" in a rule; the nearest known key is "window"`,
	"rules:\n  - match:\n      lables: {a: b}": `rules.yaml:3: unknown key "lables" in match; the nearest known key is "labels"`,
	"rule: []":                                               `rules.yaml:1: unknown key "rule" in the file; the nearest known key is "rules"`,
	"- window: 1h":                                           `rules.yaml:1: the file must be a mapping`,
	"rules: {window: 1h}":                                    `rules must be a list`,
	"rules:\n  - level: 95":                                  `rules.yaml:2: level: use a number above 0`,
	"rules:\n  - window: 1h\n    window: 2h":                 `rules.yaml:3: "window" is given twice`,
	"rules:\n  - min_shift: 1\n    min-shift: 2":             `rules.yaml:3: "min-shift" is given twice`,
	"rules:\n  - window:":                                    `rules.yaml:2: expected a value`,
	"rules:\n  - drop: maybe":                                `true or false`,
	"rules:\n  - merge: {across: host}":                      `needs both across and using`,
	"rules:\n  - match: {subject: a..b}":                     `no NATS subject`,
	"rules:\n  - {match: {name: a}, format: influx}":         `can match on subject alone`,
	"rules:\n  - format: xml":                                `rules.yaml:2: format:`,
	"rules:\n  - {stats: 'autocov:900'}":                     `--window of at least 902`,
	"rules:\n  - window: 1h\n   every: 2":                    `rules.yaml:`,
	"rules: []\n---\nrules: []":                              `more than one YAML document`,
	"rules:\n  - level: 2\n  - match: {}\n    direction: in": "0.95\nrules.yaml:4: direction: use up",
}

func TestMistakesNameTheirLineAndCause(t *testing.T) {
	for rules, want := range mistakes {
		if _, err := compile(rules); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", rules, err, want)
		}
	}
}

func FuzzRules(f *testing.F) {
	f.Add(example)
	f.Add("rules: &a [*a]")
	f.Add("# nothing yet\n")
	for rules := range mistakes {
		f.Add(rules)
	}
	f.Fuzz(func(t *testing.T, rules string) {
		plan, err := compile(rules)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "rules.yaml:") {
				t.Fatalf("the error names no place: %v", err)
			}
			return
		}
		if router := plan.Router(); router.Decoder("a.b") == nil || plan.Settings("a.b", `c{d="e"}`).Validate() != nil {
			t.Fatal("a plan that compiled cannot be used")
		}
	})
}
