package analyze

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/snstream/snstream/resample"
)

// A restriction is a linear equation between coefficients, such as b-2*c=1. A
// series' name may hold signs of its own, so its terms are only read once the
// names are known.
type restriction struct{ left, right string }

type restrictions []restriction

func (all *restrictions) UnmarshalText(text []byte) error {
	for _, equation := range splitOutsideLabels(string(text), ',') {
		sides := splitOutsideLabels(equation, '=')
		if len(sides) != 2 || sides[0] == "" || sides[1] == "" {
			return errors.New("use equations between commas, such as 'a=0, b-2*c=1'")
		}
		*all = append(*all, restriction{sides[0], sides[1]})
	}
	return nil
}

func (all restrictions) String() string {
	texts := make([]string, len(all))
	for i, r := range all {
		texts[i] = r.left + " = " + r.right
	}
	return strings.Join(texts, ", ")
}

// splitOutsideLabels cuts text at each separator that is not between braces.
func splitOutsideLabels(text string, separator rune) []string {
	var parts []string
	start, inside := 0, false
	for i, r := range text {
		if inside = r == '{' || inside && r != '}'; r == separator && !inside {
			parts, start = append(parts, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(parts, strings.TrimSpace(text[start:]))
}

var (
	leadingNumber = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	endOfTerm     = regexp.MustCompile(`^\s*([-+]|$)`)
)

// resolve turns the equation into weights on the constant and the regressors.
func (r restriction) resolve(regressors columns) (resample.Restriction, error) {
	names := []string{constantTerm}
	for _, c := range regressors {
		names = append(names, c.Series)
	}
	// The last place gathers the plain numbers.
	weights := make([]float64, len(names)+1)
	for i, text := range []string{r.left, r.right} {
		for text != "" {
			term, factor, rest := readTerm(text, names)
			if term < 0 {
				return resample.Restriction{}, fmt.Errorf("cannot read %q; the coefficients are %s", text, list(slices.Concat(names[:1], regressors.few()), "and"))
			}
			weights[term] += float64(1-2*i) * factor
			text = strings.TrimSpace(rest)
		}
	}
	return resample.Restriction{Weights: weights[:len(names)], Value: -weights[len(names)]}, nil
}

// readTerm reads "-2*name", "name" or "3". It returns the name's place,
// len(names) for a plain number, or −1.
func readTerm(text string, names []string) (term int, factor float64, rest string) {
	text, negative := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	if factor, text = 1, strings.TrimSpace(text); negative {
		factor = -1
	}
	if digits := leadingNumber.FindString(text); digits != "" {
		number, _ := strconv.ParseFloat(digits, 64)
		if name, times := strings.CutPrefix(strings.TrimSpace(text[len(digits):]), "*"); times {
			factor, text = factor*number, strings.TrimSpace(name)
		} else if endOfTerm.MatchString(text[len(digits):]) {
			return len(names), factor * number, text[len(digits):]
		}
	}
	term = -1
	for j, name := range names {
		after, ok := strings.CutPrefix(text, name)
		if ok && endOfTerm.MatchString(after) && (term < 0 || len(name) > len(names[term])) {
			term, rest = j, after
		}
	}
	return term, factor, rest
}
