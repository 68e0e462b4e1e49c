package pivot

import (
	"math"
	"sort"
)

//go:generate go run ./internal/tabulate g1_table.go

// A table is a simulated law: points in rising order of x, starting from x = 0.
//
// The tails of self-normalized statistics fall like exp(−c·√x), so the log of
// the tail is close to a straight line in √x. The table is interpolated on that
// scale, and continued past its end along the slope of its last quarter.
type table []point

type point struct{ x, tail float64 }

func (t table) Tail(x float64) float64 {
	if x <= 0 {
		return 1
	}
	a, b := t.around(func(p point) bool { return p.x >= x })
	share := (math.Sqrt(x) - math.Sqrt(a.x)) / (math.Sqrt(b.x) - math.Sqrt(a.x))
	return a.tail * math.Pow(b.tail/a.tail, share)
}

func (t table) Quantile(p float64) float64 {
	if !(p > 0 && p < 1) {
		return math.NaN()
	}
	a, b := t.around(func(at point) bool { return at.tail <= 1-p })
	share := math.Log((1-p)/a.tail) / math.Log(b.tail/a.tail)
	root := math.Sqrt(a.x) + share*(math.Sqrt(b.x)-math.Sqrt(a.x))
	return root * root
}

// around returns the two points that fix the line where reached turns true.
func (t table) around(reached func(point) bool) (a, b point) {
	i := max(1, sort.Search(len(t), func(i int) bool { return reached(t[i]) }))
	if i == len(t) {
		return t[len(t)*3/4], t[len(t)-1]
	}
	return t[i-1], t[i]
}
