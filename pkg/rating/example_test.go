package rating_test

import (
	"fmt"
	"math"

	"github.com/varsel-risk/varsel/pkg/rating"
)

func ExampleBuild() {
	pds := make([]float64, 1000)
	for i := range pds {
		pds[i] = 0.001 * math.Pow(1.005, float64(i))
	}
	scale, _ := rating.Build(pds, nil, nil, rating.Limits{Grades: 7, MinShare: 0.02, MaxShare: 0.3, Step: 1.3})
	fmt.Printf("shares %.2f\n", scale.Shares(scale.Indexes(pds)))
	fmt.Println("a PD of 2% is grade", scale[scale.Index(0.02)].Name)
	// Output:
	// shares [0.22 0.20 0.17 0.15 0.12 0.09 0.06]
	// a PD of 2% is grade 4
}
