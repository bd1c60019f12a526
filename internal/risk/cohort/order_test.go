package cohort

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/base/pick"
)

func TestOrderKeepsTheFirstOfEachID(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"a", "b", "\x00", "å", "0123456789ab"}
	for size := range 200 {
		ids := make([]string, size)
		for i := range ids {
			ids[i] = "SE"[:size%3]
			for range random.IntN(4) {
				ids[i] += pieces[random.IntN(len(pieces))]
			}
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(ids)))
		want := pick.Each(distinct, func(id string) int { return slices.Index(ids, id) })
		if got := orderOf(ids); !slices.Equal(got, want) {
			t.Fatalf("%q: got %v, want %v", ids, got, want)
		}
	}
}
