package measure_test

import (
	"fmt"

	"github.com/varsel-risk/varsel/pkg/measure"
)

func Example() {
	pds := []float64{0.01, 0.02, 0.04, 0.05, 0.20, 0.30}
	defaulted := []bool{false, false, true, false, false, true}

	// Of the eight pairs of a default and a survivor, the default has the higher PD in six.
	fmt.Println("AUC", measure.AUC(pds, defaulted).Value)
	at10 := measure.Classify(pds, defaulted, 0.1)
	fmt.Println("sensitivity", at10.Sensitivity(), "specificity", at10.Specificity())
	// Output:
	// AUC 0.75
	// sensitivity 0.5 specificity 0.75
}

func ExamplePSI() {
	index, _ := measure.PSI([]int{500, 500}, []int{250, 750})
	fmt.Printf("%.4f\n", index) // a quarter of ln 3
	// Output: 0.2747
}

func ExamplePlutoTasche() {
	// With no defaults, the bound is the PD at which 800 firms all survive one time in ten.
	fmt.Printf("%.2f%%\n", 100*measure.PlutoTasche(0, 800, 0.9))
	// Output: 0.29%
}
