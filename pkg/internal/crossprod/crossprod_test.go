package crossprod

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func randomValues(count int) []float64 {
	random := rand.New(rand.NewPCG(1, uint64(count)))
	values := make([]float64, count)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func TestVectorCodeGivesThePortableBits(t *testing.T) {
	for _, length := range []int{4, 8, 252, 256} {
		column, four := randomValues(length), randomValues(Lanes*length)
		var got, want [Lanes]float64
		dotFour(&got, column, four)
		dotFourPortable(&want, column, four)
		if got != want {
			t.Errorf("length %d: got %v, want %v", length, got, want)
		}
	}
}

func TestAgreesWithGonum(t *testing.T) {
	const length = 64
	for width := 1; width <= 9; width++ {
		block, sums := randomValues(12*length), make([]float64, width*width)
		AddUpper(sums, width, block, length)
		var want mat.SymDense
		want.SymOuterK(1, mat.NewDense(width, length, block[:width*length]))
		for i := range width {
			for j := i; j < width; j++ {
				if math.Abs(sums[i*width+j]-want.At(i, j)) > 1e-12 {
					t.Fatalf("width %d, cell %d,%d: got %v, want %v", width, i, j, sums[i*width+j], want.At(i, j))
				}
			}
		}
	}
}
