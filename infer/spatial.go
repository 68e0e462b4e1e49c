package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/internal/normalizer"
	"github.com/snstream/snstream/internal/sample"
	"gonum.org/v1/gonum/mat"
)

// Field fits a parameter of a stationary random field that was observed on part
// of a grid: section 5 of Shao (2015). field[i][j] is NaN outside the region,
// which may have any shape. The estimator must take one value a term and ignore
// their order, as those of the mean, the variance and percentiles do.
//
// Copies of the region, shrunk towards its centre a grid step at a time, take
// the place of prefixes. With K copies, of which the kth has n_k sites,
//
//	Scale = K⁻¹ Σ (n_k/n)²·(θ_k − θ_K)(θ_k − θ_K)′
//
// Its law depends on the shape, and is simulated.
func Field(field [][]float64, estimator Estimator, s Simulation) (Fit, error) {
	if err := s.check(); err != nil {
		return Fit{}, err
	}
	values, counts := nest(field)
	if len(counts) < 3 {
		return Fit{}, fmt.Errorf("nested regions: %w", sample.TooFew(3, len(counts)))
	}
	path, err := Joint(estimator)(values)
	if err != nil {
		return Fit{}, err
	}
	if len(path[0]) != len(values) {
		return Fit{}, errors.New("a statistic of a field can have no lag")
	}
	dim, estimate := len(path), path.last()
	scale, stages := mat.NewSymDense(dim, nil), make([]stage, len(counts))
	for k, count := range counts {
		share := float64(count) / float64(len(values))
		stages[k] = stage{weight: share * share / float64(len(counts)), covariance: mat.NewSymDense(dim, nil)}
		gap := mat.NewVecDense(dim, nil)
		for j, row := range path {
			gap.SetVec(j, row[count-1]-estimate[j])
			stages[k].covariance.SetSym(j, j, 1/float64(count))
		}
		scale.SymRankOne(scale, stages[k].weight, gap)
	}
	return newFit(estimate, scale, len(values), nestedLaw(stages, s))
}

// nest returns a field's values from the centre outwards, and how many of them
// lie in each nested region.
func nest(field [][]float64) (values []float64, counts []int) {
	type site struct {
		i, j, value float64
		shell       int // the smallest copy that holds it
	}
	var sites []site
	var ci, cj, radius float64
	for i, row := range field {
		for j, value := range row {
			if !math.IsNaN(value) {
				sites = append(sites, site{i: float64(i), j: float64(j), value: value})
				ci, cj = ci+float64(i), cj+float64(j)
			}
		}
	}
	ci, cj = ci/float64(len(sites)), cj/float64(len(sites))
	for _, s := range sites {
		radius = max(radius, math.Abs(s.i-ci)+0.5, math.Abs(s.j-cj)+0.5)
	}
	inside := func(x, y float64) bool {
		i, j := int(math.Floor(x+0.5)), int(math.Floor(y+0.5))
		return i >= 0 && i < len(field) && j >= 0 && j < len(field[i]) && !math.IsNaN(field[i][j])
	}
	copies := math.Ceil(radius)
	for at, s := range sites {
		for k := 1.0; k <= copies && sites[at].shell == 0; k++ {
			if inside(ci+(s.i-ci)*copies/k, cj+(s.j-cj)*copies/k) {
				sites[at].shell = int(k)
			}
		}
	}
	slices.SortStableFunc(sites, func(a, b site) int { return cmp.Compare(a.shell, b.shell) })
	for at, s := range sites {
		if values = append(values, s.value); at+1 == len(sites) || sites[at+1].shell != s.shell {
			counts = append(counts, at+1)
		}
	}
	return values, counts
}

// A SiteLag names the covariance C_AB(Lag) between site A now and site B Lag steps later.
type SiteLag struct{ A, B, Lag int }

// TestSymmetry tests that neither site leads the other, C_AB(u) = C_BA(u), at up to
// 20 pairs and lags together: section 5 of Shao (2015). sites holds a series for
// each site, all observed at the same times.
func TestSymmetry(sites [][]float64, at ...SiteLag) (TestResult, error) {
	return testContrasts(sites, at, func(c covariances, a, b, lag int) float64 { return c(a, b, lag) - c(b, a, lag) })
}

// TestSeparability tests that the covariance is a function of space times one of
// time, at up to 20 pairs and lags together. Its contrast is
//
//	C_AB(u)·(C_AA(0) + C_BB(0)) − C_AB(0)·(C_AA(u) + C_BB(u))
func TestSeparability(sites [][]float64, at ...SiteLag) (TestResult, error) {
	return testContrasts(sites, at, func(c covariances, a, b, lag int) float64 {
		return c(a, b, lag)*(c(a, a, 0)+c(b, b, 0)) - c(a, b, 0)*(c(a, a, lag)+c(b, b, lag))
	})
}

// covariances gives C_ab(lag) for one prefix.
type covariances func(a, b, lag int) float64

// testContrasts tests that a function of the covariances is zero at each SiteLag.
func testContrasts(sites [][]float64, at []SiteLag, contrast func(c covariances, a, b, lag int) float64) (TestResult, error) {
	longest := 0
	for _, s := range at {
		if s.A == s.B || min(s.A, s.B) < 0 || max(s.A, s.B) >= len(sites) || s.Lag < 1 || s.Lag > math.MaxInt32 {
			return TestResult{}, fmt.Errorf("%+v must name two of the %d sites and a lag of at least 1", s, len(sites))
		}
		longest = max(longest, s.Lag)
	}
	if len(at) == 0 {
		return TestResult{}, errors.New("no pairs of sites to test")
	}
	if err := sample.CheckTogether("site", sites, longest+len(at)+2); err != nil {
		return TestResult{}, err
	}
	known, last := map[SiteLag][]float64{}, 0
	ofPrefix := func(a, b, lag int) float64 {
		key := SiteLag{a, b, lag}
		if known[key] == nil {
			known[key] = crossCovariances(sites[a], sites[b], lag)
		}
		return known[key][last]
	}
	path := undefinedPath(len(at), len(sites[0])-longest)
	for j, s := range at {
		for t := range path[j] {
			last = t + longest
			path[j][t] = contrast(ofPrefix, s.A, s.B, s.Lag)
		}
	}
	fit, err := path.fit()
	if err != nil {
		return TestResult{}, err
	}
	return fit.Test()
}

// crossCovariances returns, for every prefix of t values centred on its own
// means, t⁻¹ Σ (aᵢ − ā)·(bᵢ₊lag − b̄).
func crossCovariances(a, b []float64, lag int) []float64 {
	a, _ = normalizer.Centred(a)
	b, _ = normalizer.Centred(b)
	estimates := make([]float64, len(a))
	var sumA, sumB, early, late, products float64
	for i := range a {
		if sumA, sumB = sumA+a[i], sumB+b[i]; i < lag {
			continue
		}
		early, late, products = early+a[i-lag], late+b[i], products+a[i-lag]*b[i]
		t := float64(i + 1)
		meanA, meanB := sumA/t, sumB/t
		estimates[i] = (products - meanB*early - meanA*late + (t-float64(lag))*meanA*meanB) / t
	}
	return estimates
}
