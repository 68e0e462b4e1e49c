package window

import "github.com/snstream/snstream/internal/ring"

// pairs stands for a block of consecutive pairs (x_t, x_{t+lag}), as an
// online.Summary does for values. With both measured from a centre, it follows
// their product and their sum; the product about any other centre is linear in
// those two. The zero value is the empty block.
type pairs struct {
	n            float64
	centre       float64 // near the block's mean, so that products lose no digits
	product, sum bridge
	cross        float64 // Σ B_t·B′_t of the two bridges
}

// A bridge sums up B_t = Σ_{i≤t} (zᵢ − mean) for some series z:
// a = Σ B_t,  c = Σ t·B_t,  q = Σ B_t².
type bridge struct{ mean, a, c, q float64 }

// summarizePairs returns the block of the pairs that begin at the positions from up to to.
func summarizePairs(values *ring.Ring[float64], lag, from, to int64) pairs {
	if from >= to {
		return pairs{}
	}
	n, origin, offset := float64(to-from), *values.At(from), 0.0
	for i := from; i < to; i++ {
		offset += (*values.At(i) - origin) + (*values.At(i + lag) - origin)
	}
	p := pairs{n: n, centre: origin + offset/(2*n)}
	var products, sums float64
	for i := from; i < to; i++ {
		x, y := *values.At(i)-p.centre, *values.At(i + lag)-p.centre
		products, sums = products+float64(x*y), sums+(x+y)
	}
	p.product.mean, p.sum.mean = products/n, sums/n
	products, sums = 0, 0
	for i, t := from, 1.0; i < to; i, t = i+1, t+1 {
		x, y := *values.At(i)-p.centre, *values.At(i + lag)-p.centre
		products, sums = products+(float64(x*y)-p.product.mean), sums+(x+y-p.sum.mean)
		p.product.add(t, products)
		p.sum.add(t, sums)
		p.cross += float64(products * sums)
	}
	return p
}

func (b *bridge) add(t, height float64) {
	b.a += height
	b.c += float64(t * height)
	b.q += float64(height * height)
}

// lower moves the centre down by d, which adds d·sum + d² to each product.
func (p *pairs) lower(d float64) {
	p.centre -= d
	p.product.mean += float64(d * (p.sum.mean + d))
	p.product.a += float64(d * p.sum.a)
	p.product.c += float64(d * p.sum.c)
	p.product.q += float64(d * (float64(2*p.cross) + float64(d*p.sum.q)))
	p.cross += float64(d * p.sum.q)
	p.sum.mean += 2 * d
}

// merge returns the block of p followed by next. Like online.Summary's Merge,
// whose letters these are, it only ever adds.
func (p pairs) merge(next pairs) pairs {
	if p.n == 0 {
		return next
	}
	if next.n == 0 {
		return p
	}
	n := p.n + next.n
	left, right := p.n/n, next.n/n
	centre := p.centre + float64((next.centre-p.centre)*right)
	p.lower(p.centre - centre)
	next.lower(next.centre - centre)

	l1, r1 := p.n*(p.n+1)/2, next.n*(next.n-1)/2
	l2, r2 := l1*(2*p.n+1)*(1.0/3), float64(r1*(2*next.n-1)*(1.0/3))
	// Bridges whose means rise by d and e across the join add d·e·curve to the sum
	// of their product, and each rise times the other's tilt.
	curve := float64(right*right*l2) + float64(left*left*r2)
	join := func(l, r *bridge) (joined bridge, rise, tilt float64) {
		rise, tilt = r.mean-l.mean, float64(-right*l.c)-float64(left*(float64(next.n*r.a)-r.c))
		u, v := float64(-rise*right), rise*left
		return bridge{
			mean: l.mean - u,
			a:    l.a + r.a + float64(u*l1) - float64(v*r1),
			c:    l.c + float64(u*l2) + r.c + float64(p.n*r.a) - float64(v*(float64(n*r1)-r2)),
			q:    l.q + r.q + float64(rise*(float64(2*tilt)+float64(rise*curve))),
		}, rise, tilt
	}
	product, d, productTilt := join(&p.product, &next.product)
	sum, e, sumTilt := join(&p.sum, &next.sum)
	return pairs{n, centre, product, sum, p.cross + next.cross + float64(d*sumTilt) + float64(e*productTilt) + float64(d*e*curve)}
}
