package decode

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/snstream/snstream/internal/decode/jsonscan"
	"github.com/snstream/snstream/internal/series"
)

// Paths say where the parts of an observation are in JSON of any shape. A path is
// keys and array indexes joined by dots, as in readings.0.celsius; a dot within a
// key is written \. and an index may also be written [0].
type Paths struct {
	// Each leads to an array with an observation in each element. The other paths
	// then start at the element, or at the whole object if they begin with "$.".
	Each string
	// Value leads to a number, or to an object whose numeric fields are series.
	// Without it, that object is the one at which paths start.
	Value string
	// Time leads to the time. Without it, observations carry none.
	Time string
	// Name leads to the series' name, or to the prefix of the fields' names.
	Name string
	// Labels has the path to each label's value, by the label's name.
	Labels map[string]string
}

// IsZero reports whether no path is set.
func (p Paths) IsZero() bool {
	return p.Each == "" && p.Value == "" && p.Time == "" && p.Name == "" && len(p.Labels) == 0
}

// A pathSet is Paths, ready to follow.
type pathSet struct {
	each, value, time, name path
	labels                  []labelPath
	taken                   []string // keys that a path leads to, and so are not series
}

type labelPath struct {
	name []byte
	path path
}

func (p Paths) compile() (*pathSet, error) {
	if p.IsZero() {
		return nil, nil
	}
	var set pathSet
	var errs []error
	parse := func(what, text string) path {
		parsed, err := parsePath(text)
		if err != nil {
			errs = append(errs, fmt.Errorf("path %q for %s %w", text, what, err))
		}
		if n := len(parsed.steps); n > 0 && p.Value == "" {
			set.taken = append(set.taken, parsed.steps[n-1])
		}
		return parsed
	}
	set.each, set.value = parse("each", p.Each), parse("the value", p.Value)
	set.time, set.name = parse("the time", p.Time), parse("the name", p.Name)
	for _, name := range slices.Sorted(maps.Keys(p.Labels)) {
		if name == "" || p.Labels[name] == "" {
			errs = append(errs, fmt.Errorf("label %q needs both a name and a path", name))
		}
		set.labels = append(set.labels, labelPath{[]byte(name), parse("the label "+name, p.Labels[name])})
	}
	if len(set.labels) > series.MaxLabels {
		errs = append(errs, fmt.Errorf("paths are %w of %d labels a series", series.ErrLimit, series.MaxLabels))
	}
	return &set, errors.Join(errs...)
}

// A path leads from a JSON value to one inside it. The zero path leads nowhere.
type path struct {
	text     string
	steps    []string
	fromRoot bool
}

func parsePath(text string) (path, error) {
	if text == "" {
		return path{}, nil
	}
	rest, fromRoot := strings.CutPrefix(text, "$.")
	p := path{text: text, fromRoot: fromRoot}
	var step []byte
	for i := 0; i < len(rest); i++ {
		switch c := rest[i]; {
		case c == '\\' && i+1 < len(rest):
			i++
			step = append(step, rest[i])
		case c == '[':
			index, _ := cutDigits([]byte(rest[i+1:]))
			if len(index) == 0 || !strings.HasPrefix(rest[i+1+len(index):], "]") {
				return path{}, errors.New("may have only an index in brackets; use each for every element of an array")
			}
			if i > 0 {
				p.steps = append(p.steps, string(step))
			}
			step, i = index, i+len(index)+1
		case c == '.':
			p.steps, step = append(p.steps, string(step)), nil
		default:
			step = append(step, c)
		}
	}
	if p.steps = append(p.steps, string(step)); slices.Contains(p.steps, "") {
		return path{}, errors.New("has an empty step; write keys joined by single dots, as in data.cpu")
	}
	return p, nil
}

// find returns what p leads to, or nil.
func (p path) find(root, v jsonscan.Value) jsonscan.Value {
	if p.steps == nil {
		return nil
	}
	if p.fromRoot {
		v = root
	}
	for _, step := range p.steps {
		if v.Kind() == jsonscan.Array {
			v = element(v, step)
		} else {
			v = v.Get(step)
		}
	}
	return v
}

// require is find, for a path that must lead somewhere if it is set.
func (p path) require(root, v jsonscan.Value) (jsonscan.Value, error) {
	found := p.find(root, v)
	if found == nil && p.steps != nil {
		return nil, fmt.Errorf("nothing at the path %q in %.40q", p.text, v.Text())
	}
	return found, nil
}

func element(array jsonscan.Value, index string) jsonscan.Value {
	i, err := strconv.Atoi(index)
	if err != nil {
		return nil
	}
	for v := range array.Members() {
		if i == 0 {
			return v
		}
		i--
	}
	return nil
}

// startAt reports whether the paths are written for v as a whole, rather than for
// a payload wrapped in it.
func (s *pathSet) startAt(v jsonscan.Value) bool {
	if s == nil {
		return false
	}
	if s.each.steps != nil {
		return s.each.find(v, v) != nil
	}
	return s.value.find(v, v) != nil
}

// followPaths decodes a record by the paths of a rule.
func (d *Decoder) followPaths(root jsonscan.Value) error {
	if d.paths.each.steps == nil {
		return d.observeAtPaths(root, root)
	}
	list := d.paths.each.find(root, root)
	if list.Kind() != jsonscan.Array {
		return fmt.Errorf("no array at the path %q in %.40q", d.paths.each.text, root.Text())
	}
	for v := range list.Members() {
		d.reject(d.observeAtPaths(root, v))
	}
	return nil
}

func (d *Decoder) observeAtPaths(root, v jsonscan.Value) error {
	d.namer.Reset()
	for _, label := range d.paths.labels {
		if err := d.addLabel(label.name, label.path.find(root, v)); err != nil {
			return err
		}
	}
	named, err := d.paths.name.require(root, v)
	if err != nil {
		return err
	}
	name, err := textOf(named)
	if err != nil {
		return err
	}
	timed, err := d.paths.time.require(root, v)
	if err != nil {
		return err
	}
	at, err := d.timeOf(timed)
	if err != nil {
		return err
	}
	if d.paths.value.steps != nil {
		if v, err = d.paths.value.require(root, v); err != nil {
			return err
		}
	}
	if v.Kind() == jsonscan.Object {
		return d.observeFields(name, v, at, func(key []byte) bool { return isOneOf(key, d.paths.taken) })
	}
	return d.observeValue(name, v, series.Observation{Time: at})
}
