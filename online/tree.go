package online

// A tree finds the value of any rank in O(log n). It is weight-balanced, so the
// subtree sizes that give ranks also keep it in shape. Nodes refer to each other
// by index, which leaves the garbage collector nothing to follow.
type tree struct {
	nodes []node // in order of arrival, after nodes[0], which is the empty tree
	root  int32

	totals bool      // whether excess is kept
	excess []float64 // by node: the sum over its subtree of each value less its own
}

type node struct {
	value float64
	child [2]int32 // smaller, larger
	size  int32
}

// The one pair of integers that keeps such a tree balanced (Hirai and Yamamoto, 2011).
const (
	maxImbalance   = 3
	doubleRotation = 2
)

func (t *tree) insert(x float64) {
	if t.nodes == nil {
		t.nodes = make([]node, 1)
	}
	for t.totals && len(t.excess) <= len(t.nodes) {
		t.excess = append(t.excess, 0)
	}
	t.nodes = append(t.nodes, node{value: x, size: 1})
	t.root = t.place(int32(len(t.nodes)-1), t.root)
}

// place puts a leaf into the subtree at top, and returns the subtree's new top.
func (t *tree) place(leaf, top int32) int32 {
	if top == 0 {
		return leaf
	}
	n, side := &t.nodes[top], 1
	if t.nodes[leaf].value < n.value {
		side = 0
	}
	n.size++
	n.child[side] = t.place(leaf, n.child[side])
	if t.weight(n.child[side]) <= maxImbalance*t.weight(n.child[1-side]) {
		t.total(top)
		return top
	}
	if heavy := t.nodes[n.child[side]]; t.weight(heavy.child[1-side]) >= doubleRotation*t.weight(heavy.child[side]) {
		n.child[side] = t.lift(n.child[side], 1-side)
	}
	return t.lift(top, side)
}

func (t *tree) weight(i int32) int64 { return int64(t.nodes[i].size) + 1 }

// lift rotates the child on one side of top into its place, and returns that child.
func (t *tree) lift(top int32, side int) int32 {
	n := &t.nodes[top]
	lifted := n.child[side]
	l := &t.nodes[lifted]
	n.child[side], l.child[1-side] = l.child[1-side], top
	l.size, n.size = n.size, 1+t.nodes[n.child[0]].size+t.nodes[n.child[1]].size
	t.total(top)
	t.total(lifted)
	return lifted
}

// total works out a node's excess afresh, so that a huge value leaves no
// rounding error in a subtree that it has left.
func (t *tree) total(i int32) {
	if n := &t.nodes[i]; t.totals {
		t.excess[i] = t.wholeExcess(n.value, n.child[0]) + t.wholeExcess(n.value, n.child[1])
	}
}

func (t *tree) wholeExcess(origin float64, top int32) float64 {
	return t.excess[top] + float64(float64(t.nodes[top].size)*(t.nodes[top].value-origin))
}

// excessOver sums x − origin over the values x of a subtree whose ranks in it
// are at least from and below to.
func (t *tree) excessOver(origin float64, top, from, to int32) float64 {
	n := &t.nodes[top]
	if to <= 0 || from >= n.size {
		return 0
	}
	if from <= 0 && to >= n.size {
		return t.wholeExcess(origin, top)
	}
	smaller := t.nodes[n.child[0]].size
	sum := t.excessOver(origin, n.child[0], from, to) + t.excessOver(origin, n.child[1], from-smaller-1, to-smaller-1)
	if from <= smaller && smaller < to {
		sum += n.value - origin
	}
	return sum
}

// at returns the value with rank smaller ones before it.
func (t *tree) at(rank int32) float64 {
	for n := &t.nodes[t.root]; ; {
		switch smaller := t.nodes[n.child[0]].size; {
		case rank < smaller:
			n = &t.nodes[n.child[0]]
		case rank > smaller:
			n, rank = &t.nodes[n.child[1]], rank-smaller-1
		default:
			return n.value
		}
	}
}

// arrivals returns the values in the order in which they were inserted.
func (t *tree) arrivals() []float64 {
	values := make([]float64, 0, len(t.nodes))
	for i := 1; i < len(t.nodes); i++ {
		values = append(values, t.nodes[i].value)
	}
	return values
}
