package fit_test

import (
	"fmt"

	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

func ExampleFit() {
	// Ten defaults among 1,000 firms with no remark, and ten among 100 with one.
	data := fit.Data{
		Table:     model.Table{Rows: 4, Numbers: map[string][]float64{"remark": {0, 0, 1, 1}}},
		Defaulted: []bool{true, false, true, false},
		Weights:   []float64{10, 990, 10, 90},
	}
	result, _ := fit.Fit(fit.Spec{Terms: []fit.TermSpec{{Column: "remark"}}}, data)
	for _, c := range result.Coefficients {
		fmt.Printf("%s %.4f (%.4f)\n", c.Name, c.Estimate, c.StdError)
	}
	fmt.Printf("PD with a remark: %.2f\n", result.Model.PD(result.Model.Scorer().Score([]model.Input{{Number: 1}})))
	// Output:
	// (Intercept) -4.5951 (0.3178)
	// remark 2.3979 (0.4606)
	// PD with a remark: 0.10
}
