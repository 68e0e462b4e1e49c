package rules

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/snstream/snstream/internal/decode"
	"github.com/snstream/snstream/internal/settings"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"
)

// A parser walks a YAML document and gathers every mistake in it.
type parser struct {
	file string
	errs []error
}

// keys has what to do with the value of each key that a mapping may have.
type keys map[string]func(value *yaml.Node)

var yamlLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func parse(file, text string, base settings.Series) (rules []*Rule, err error) {
	var document, second yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	if err = decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, nil
	}
	if err != nil {
		return nil, errors.New(file + strings.Replace(yamlLine.ReplaceAllString(err.Error(), ":$1: "), ":: ", ": ", 1))
	}
	p := parser{file: file}
	if !errors.Is(decoder.Decode(&second), io.EOF) {
		p.fail(&second, "there is more than one YAML document; keep all rules under one \"rules:\"")
	}
	p.mapping(document.Content[0], "the file", keys{"rules": func(list *yaml.Node) {
		if list.Kind != yaml.SequenceNode && list.Tag != "!!null" {
			p.fail(list, "rules must be a list, each beginning with \"- \"")
			return
		}
		for _, n := range list.Content {
			rules = append(rules, p.rule(resolve(n), base))
		}
	}})
	return rules, errors.Join(p.errs...)
}

func (p *parser) rule(n *yaml.Node, base settings.Series) *Rule {
	r := &Rule{Line: n.Line, Settings: base}
	var decoding decode.Options
	var decodes, acts bool
	known := keys{
		"drop": func(v *yaml.Node) {
			if v.Decode(&r.Drop) != nil {
				p.fail(v, "drop must be true or false")
			}
		},
		"drop-labels": func(v *yaml.Node) {
			r.Remove = append(r.Remove, p.list(v)...)
			r.Settings.Merge = cmp.Or(r.Settings.Merge, settings.Pool)
		},
		"merge": func(v *yaml.Node) { p.merge(v, r) },
	}
	r.Settings.Flags().VisitAll(func(flag *pflag.Flag) {
		known[flag.Name] = func(v *yaml.Node) { p.check(v, flag.Name, flag.Value.Set(strings.Join(p.list(v), ","))) }
	})
	for key, action := range known {
		known[key] = func(v *yaml.Node) { acts = true; action(v) }
	}
	known["name"] = func(v *yaml.Node) { r.Name = p.scalar(v) }
	known["match"] = func(v *yaml.Node) { p.match(v, r) }
	known["format"] = func(v *yaml.Node) {
		decodes = true
		p.check(v, "format", decoding.Format.UnmarshalText([]byte(p.scalar(v))))
	}
	known["paths"] = func(v *yaml.Node) { decodes, decoding.Paths = true, p.paths(v) }
	p.mapping(n, "a rule", known)

	p.check(n, "this rule", r.Settings.Validate())
	if decodes {
		r.decoding, r.onlyDecodes = &decoding, !acts
		_, err := decode.New(decoding)
		p.check(n, "this rule", err)
		if r.name != nil || r.labels != nil {
			p.fail(n, "a rule with format or paths can match on subject alone: a message has no name or labels until it is read")
		}
	}
	return r
}

func (p *parser) match(n *yaml.Node, r *Rule) {
	p.mapping(n, "match", keys{
		"subject": func(v *yaml.Node) {
			r.subjects = p.list(v)
			for _, subject := range r.subjects {
				if !server.IsValidSubject(subject) {
					p.fail(v, "%q is no NATS subject; use tokens between dots, * for one and > for the rest", subject)
				}
			}
		},
		"name": func(v *yaml.Node) { r.name = glob(p.list(v)) },
		"labels": func(v *yaml.Node) {
			r.labels = map[string]*regexp.Regexp{}
			p.pairs(v, "labels", func(label, patterns *yaml.Node) { r.labels[label.Value] = glob(p.list(patterns)) })
		},
	})
}

// glob matches any of the patterns, in which * is any text and ? any one character.
func glob(patterns []string) *regexp.Regexp {
	wildcards := strings.NewReplacer(`\\`, `\\`, `\*`, `.*`, `\?`, `.`)
	for i, pattern := range patterns {
		patterns[i] = wildcards.Replace(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "\uFFFD")))
	}
	return regexp.MustCompile(`(?s)^(?:` + strings.Join(patterns, "|") + `)$`)
}

func (p *parser) merge(n *yaml.Node, r *Rule) {
	var across, using bool
	before := len(p.errs)
	p.mapping(n, "merge", keys{
		"across": func(v *yaml.Node) { across, r.Remove = true, append(r.Remove, p.list(v)...) },
		"using": func(v *yaml.Node) {
			using = true
			p.check(v, "using", r.Settings.Merge.UnmarshalText([]byte(p.scalar(v))))
		},
	})
	if len(p.errs) == before && (!across || !using) {
		p.fail(n, "merge needs both across and using, as in {across: host, using: sum}")
	}
}

func (p *parser) paths(n *yaml.Node) (paths decode.Paths) {
	into := func(path *string) func(*yaml.Node) { return func(v *yaml.Node) { *path = p.scalar(v) } }
	p.mapping(n, "paths", keys{
		"each": into(&paths.Each), "value": into(&paths.Value), "time": into(&paths.Time), "name": into(&paths.Name),
		"labels": func(v *yaml.Node) {
			paths.Labels = map[string]string{}
			p.pairs(v, "labels", func(label, path *yaml.Node) { paths.Labels[label.Value] = p.scalar(path) })
		},
	})
	return paths
}

// mapping reads a mapping with known keys, in which _ may stand for -.
func (p *parser) mapping(n *yaml.Node, what string, known keys) {
	seen := map[string]bool{}
	p.pairs(n, what, func(key, value *yaml.Node) {
		name := strings.ReplaceAll(key.Value, "_", "-")
		switch read := known[name]; {
		case read == nil:
			nearest := slices.MinFunc(slices.Sorted(maps.Keys(known)), func(a, b string) int { return distance(name, a) - distance(name, b) })
			p.fail(key, "unknown key %.60q in %s; the nearest known key is %q", key.Value, what, nearest)
		case seen[name]:
			p.fail(key, "%q is given twice in %s", name, what)
		default:
			seen[name] = true
			read(value)
		}
	})
}

func distance(a, b string) int {
	return levenshtein.ComputeDistance(strings.ToLower(a[:min(len(a), 60)]), b)
}

func (p *parser) pairs(n *yaml.Node, what string, each func(key, value *yaml.Node)) {
	if n.Kind != yaml.MappingNode {
		p.fail(n, "%s must be a mapping of keys to values", what)
		return
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		if key := resolve(pair[0]); seen[key.Value] {
			p.fail(key, "%q is given twice in %s", key.Value, what)
		} else {
			seen[key.Value] = true
			each(key, resolve(pair[1]))
		}
	}
}

// list reads one value, or a list of them.
func (p *parser) list(n *yaml.Node) (items []string) {
	if n.Kind != yaml.SequenceNode || len(n.Content) == 0 {
		return []string{p.scalar(n)}
	}
	for _, item := range n.Content {
		items = append(items, p.scalar(resolve(item)))
	}
	return items
}

func (p *parser) scalar(n *yaml.Node) string {
	if n.Kind != yaml.ScalarNode || n.Tag == "!!null" {
		p.fail(n, "expected a value here")
	}
	return n.Value
}

func resolve(n *yaml.Node) *yaml.Node { return cmp.Or(n.Alias, n) }

func (p *parser) check(n *yaml.Node, what string, err error) {
	if err != nil {
		p.fail(n, "%s: %v", what, err)
	}
}

func (p *parser) fail(n *yaml.Node, format string, args ...any) {
	p.errs = append(p.errs, fmt.Errorf("%s:%d: %s", p.file, n.Line, fmt.Sprintf(format, args...)))
}
