package changepoint

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/snstream/snstream/internal/sample"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// TestCurves tests for one change in the mean of a series of curves, such as each
// day's profile: section 4.1 of Shao (2015). A curve holds its values on an even
// grid, the same for all. The test is [TestVectors] on the scores of the leading
// principal components, and ChangeIndex counts curves.
//
// components is at most 10. 0 means as many as explain 85% of the variance, but no
// more than one for every ten curves. The number used is returned.
func TestCurves(curves [][]float64, components int) (result TestResult, used int, err error) {
	if components < 0 || components > mostComponents {
		return TestResult{}, 0, fmt.Errorf("the number of components must be at most %d, not %d", mostComponents, components)
	}
	deviations, err := centredCurves(curves)
	if err != nil {
		return TestResult{}, 0, err
	}
	var svd mat.SVD
	if !svd.Factorize(deviations, mat.SVDThinU) {
		return TestResult{}, 0, errors.New("the principal components did not converge")
	}
	rank := svd.Rank(1e-10)
	if components > max(rank, 1) {
		return TestResult{}, 0, fmt.Errorf("the curves vary in %d components, not %d", rank, components)
	}
	if rank == 0 {
		return TestResult{ChangeIndex: 1, PValue: 1}, 0, nil
	}
	if components == 0 {
		explained := svd.Values(nil)
		floats.Mul(explained, explained)
		floats.CumSum(explained, explained)
		enough := slices.IndexFunc(explained, func(sum float64) bool { return sum > 0.85*explained[len(explained)-1] })
		components = max(min(enough+1, len(curves)/10, mostComponents), 1)
	}
	// The left singular vectors are the scores, up to scales that the test ignores.
	var u mat.Dense
	svd.UTo(&u)
	scores := make([][]float64, components)
	for j := range scores {
		scores[j] = mat.Col(nil, j, &u)
	}
	result, err = TestVectors(scores...)
	return result, components, err
}

// mostComponents is the largest q of [pivot.G].
const mostComponents = 10

// centredCurves returns the curves less their mean, one in each row.
func centredCurves(curves [][]float64) (*mat.Dense, error) {
	if len(curves) < minTestLength {
		return nil, fmt.Errorf("curves: %w", sample.TooFew(minTestLength, len(curves)))
	}
	if err := sample.CheckTogether("curve", curves, 1); err != nil {
		return nil, err
	}
	points := len(curves[0])
	deviations, sum := mat.NewDense(len(curves), points, nil), make([]float64, points)
	for i, curve := range curves {
		row := floats.SubTo(deviations.RawRowView(i), curve, curves[0])
		if !(floats.Dot(row, row) <= math.MaxFloat64) {
			return nil, fmt.Errorf("curve %d: %w", i, sample.ErrTooLarge)
		}
		floats.Add(sum, row)
	}
	for i := range curves {
		floats.AddScaled(deviations.RawRowView(i), -1/float64(len(curves)), sum)
	}
	return deviations, nil
}
