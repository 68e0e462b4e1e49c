package online

// A tree finds the value of any rank in O(log n). It is weight-balanced, so the
// subtree sizes that give ranks also keep it in shape. Nodes refer to each other
// by index, which leaves the garbage collector nothing to follow.
type tree struct {
	nodes []node // in order of arrival, after nodes[0], which is the empty tree
	root  int32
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
	return lifted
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
