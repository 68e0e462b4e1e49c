package online

import (
	"math"
	"slices"
	"testing"
)

func (t *tree) depth(i int32) int {
	if i == 0 {
		return 0
	}
	return 1 + max(t.depth(t.nodes[i].child[0]), t.depth(t.nodes[i].child[1]))
}

func TestTreeRanksAndStaysShallow(t *testing.T) {
	const n = 5000
	for name, value := range map[string]func(i int) int{
		"rising":    func(i int) int { return i },
		"falling":   func(i int) int { return -i },
		"equal":     func(int) int { return 7 },
		"closing":   func(i int) int { return (n - i) * (i%2*2 - 1) },
		"scattered": func(i int) int { return i * 7919 % 1009 },
	} {
		var values tree
		for i := range n {
			values.insert(float64(value(i)))
		}
		for rank, want := range slices.Sorted(slices.Values(values.arrivals())) {
			if got := values.at(int32(rank)); got != want {
				t.Fatalf("%s: rank %d is %g, want %g", name, rank, got, want)
			}
		}
		// No child has more than 3/4 of its parent's weight.
		if depth := values.depth(values.root); float64(depth) > math.Log(n+1)/math.Log(4.0/3) {
			t.Errorf("%s: depth %d", name, depth)
		}
	}
}
