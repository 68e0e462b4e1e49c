package online

import "github.com/snstream/snstream/internal/codec"

// recursive keeps the self-normalizer of any estimator in O(1), given each
// estimate θ_t in turn. Σ t²(θ_t − θ_N)² is the spread of the θ_t about their
// own mean, weighted by t², plus the squared distance from that mean to θ_N;
// Welford's update keeps both.
type recursive struct {
	terms  int64
	first  float64 // θ₁, from which mean is measured
	last   float64 // θ_N
	weight float64 // Σ t²
	mean   float64
	spread float64
}

func (r *recursive) add(estimate float64) {
	if r.terms == 0 {
		r.first = estimate
	}
	t := float64(r.terms + 1)
	r.addWeighted(estimate, float64(t*t))
}

// addWeighted is add with w in place of t².
func (r *recursive) addWeighted(estimate, w float64) {
	r.terms++
	r.last = estimate
	share := w / (r.weight + w)
	d := estimate - r.first - r.mean
	r.mean += float64(share * d)
	r.spread += float64(r.weight * share * d * d)
	r.weight += w
}

// wander returns Σ t²(θ_t − θ_N)².
func (r *recursive) wander() float64 {
	d := r.last - r.first - r.mean
	return r.spread + float64(r.weight*d*d)
}

func (r *recursive) interval(level float64) (Interval, error) {
	n := float64(r.terms)
	return SelfNormalized(r.last, r.wander()/(n*n), r.terms, level)
}

func (r *recursive) state(c *codec.Codec) {
	codec.Int(c, &r.terms)
	for _, field := range [...]*float64{&r.first, &r.last, &r.weight, &r.mean, &r.spread} {
		c.Float(field)
	}
}
