package datafile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A valueColumn is a column of numbers, with what is known of how they are written.
type valueColumn struct {
	index int
	name  []byte
	mark  mark
	// units gives the unit in which each quantity is passed on. Only a column
	// that many series share has more than one.
	units  map[string]unit
	shared bool
	// A column is dormant until its first number: it may hold no numbers at all.
	dormant   bool
	slept     int // rows
	converted bool

	value float64 // of the row last parsed,
	err   error   // or why it has none
}

// learn takes the column's decimal mark and units from a sample of its cells.
// The smallest unit wins, so that the choice does not depend on their order.
func (c *valueColumn) learn(cells [][]byte) {
	marks, uses, numbers := map[mark]int{}, map[string]int{}, 0
	c.units = map[string]unit{}
	for _, cell := range cells {
		n, ok := scanNumeral(cell)
		if !ok {
			continue
		}
		m, _ := n.evidence() // a cell that cannot be read gives none
		u := unitOf(n.unit)
		marks[m]++
		uses[u.quantity]++
		numbers++
		if least, ok := c.units[u.quantity]; !ok || u.size < least.size {
			c.units[u.quantity] = u
		}
	}
	switch {
	case marks[comma] > marks[point]:
		c.mark = comma
	case marks[point] > 0:
		c.mark = point
	}
	for quantity, u := range c.units {
		withUnits := numbers - uses[""]
		usual := 2*uses[quantity] > numbers || u.known && 2*uses[quantity] > withUnits
		if !usual && quantity != "" && (!c.shared || uses[quantity] == 1) {
			delete(c.units, quantity)
		}
	}
}

// parse reads a cell. Its mark, if the column has none yet, may become the column's.
func (c *valueColumn) parse(cell []byte) (float64, error) {
	if c.mark == point && c.units == nil {
		if x, ok := plainNumber(cell); ok {
			return x, nil
		}
	}
	n, ok := scanNumeral(cell)
	if !ok {
		if isMissing(cell) {
			return math.NaN(), nil
		}
		return 0, errNumber
	}
	m := c.mark
	if m == 0 {
		var err error
		if c.mark, err = n.evidence(); err != nil {
			return 0, err
		}
		if m = c.mark; m == 0 {
			m = point
		}
	}
	x, ok := n.value(m)
	if !ok {
		return 0, errNumber
	}
	return c.convert(x, unitOf(n.unit))
}

func (c *valueColumn) convert(x float64, from unit) (float64, error) {
	to, ok := c.units[from.quantity]
	switch {
	case ok:
	case from.quantity == "":
		to = unitOf(nil)
	case c.dormant, c.shared && from.known:
		if to = from; c.units == nil {
			c.units = map[string]unit{}
		}
		c.units[to.quantity] = to
	case from.known:
		return 0, errUnit
	default:
		return 0, errNumber
	}
	if from.size == to.size {
		return x, nil
	}
	c.converted = true
	return x * (from.size / to.size), nil
}

// explain words the error that parse gave for a cell.
func (c *valueColumn) explain(cell []byte, err error) error {
	if !errors.Is(err, errWhichMark) {
		return fmt.Errorf("%.40q in column %.40q is %w", cell, c.name, err)
	}
	n, _ := scanNumeral(cell)
	byPoint, _ := n.value(point)
	byComma, _ := n.value(comma)
	return fmt.Errorf("%.40q could be %v or %v; pass --decimal point or comma", cell, byPoint, byComma)
}

// hasComma reports whether any of the cells is a number written with a comma.
func hasComma(cells [][]byte) bool {
	for _, cell := range cells {
		if n, ok := scanNumeral(cell); ok && bytes.Contains(n.digits, []byte(",")) {
			return true
		}
	}
	return false
}

// unitList names the units in which the column is passed on.
func (c *valueColumn) unitList() string {
	var symbols []string
	for _, u := range c.units {
		if u.symbol != "" {
			symbols = append(symbols, u.symbol)
		}
	}
	slices.Sort(symbols)
	return cmp.Or(strings.Join(symbols, ", "), "ones")
}
