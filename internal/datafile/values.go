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
	index  int
	header string
	name   []byte // of its series,
	text   []byte // and their text, if that is the same in every row
	mark   mark
	// favoursPoint lets 1.234 settle the mark, where nothing suggests a comma.
	favoursPoint bool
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
	var marks [256]int
	uses, numbers, bare := map[string]int{}, 0, 0
	c.units = map[string]unit{}
	for _, cell := range cells {
		n, ok := scanNumeral(cell)
		if !ok {
			continue
		}
		m, _ := n.evidence() // a cell that cannot be read gives none
		marks[m]++
		if numbers++; n.unit == nil {
			bare++
			continue
		}
		u, _ := unitOf(n.unit)
		uses[u.quantity]++
		if least, ok := c.units[u.quantity]; !ok || u.size < least.size {
			c.units[u.quantity] = u
		}
	}
	if bare > 0 {
		uses[""], c.units[""] = uses[""]+bare, knownUnits[""]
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
		if !usual && (!c.shared || uses[quantity] == 1) {
			delete(c.units, quantity)
		}
	}
}

// parse reads a cell. Its mark, if the column has none yet, may become the column's.
func (c *valueColumn) parse(cell []byte) (float64, error) {
	if x, ok := plainNumber(cell, c.mark); ok {
		return x, nil
	}
	n, ok := scanNumeral(cell)
	if !ok {
		if isMissing(cell) {
			return math.NaN(), nil
		}
		return 0, errNumber
	}
	if c.mark == 0 {
		m, err := n.evidence()
		if errors.Is(err, errWhichMark) && c.favoursPoint && bytes.Contains(n.digits, []byte(".")) {
			m, err = point, nil
		}
		if err != nil {
			return 0, err
		}
		c.mark = m
	}
	x, ok := n.value(cmp.Or(c.mark, point))
	if !ok {
		return 0, errNumber
	}
	scale, err := c.scale(n.unit)
	c.converted = c.converted || err == nil && scale != 1
	return x * scale, err
}

// scale returns the factor that takes a number with this unit to the column's.
func (c *valueColumn) scale(symbol []byte) (float64, error) {
	from, times := unitOf(symbol)
	to, ok := c.units[from.quantity]
	switch {
	case ok:
		return times * from.size / to.size, nil
	case !from.known:
		return 0, errNumber
	case from.quantity == "", c.dormant, c.shared:
		c.units[from.quantity] = from
		return times, nil
	}
	return 0, errUnit
}

// explain words the error that parse gave for a cell.
func (c *valueColumn) explain(cell []byte, err error) error {
	if !errors.Is(err, errWhichMark) {
		return fmt.Errorf("%.40q in column %.40q is %w", cell, c.header, err)
	}
	n, _ := scanNumeral(cell)
	byPoint, _ := n.value(point)
	byComma, _ := n.value(comma)
	return fmt.Errorf("%.40q could be %v or %v; pass --decimal point or comma", cell, byPoint, byComma)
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
	return cmp.Or(strings.Join(symbols, ", "), "plain numbers")
}
