package backfill

import (
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
)

func TestSilenceCountsOnlyWhereChanceExplainsIt(t *testing.T) {
	for name, c := range map[string]struct {
		defaults []int
		counts   string
	}{
		"steady":              {[]int{9, 8, 9, 7, 9, 9, 8, 9, 9, 8, 9, 9}, "yyyyyyyyyyyy"},
		"a small book":        {[]int{1, 0, 0, 2, 0, 0, 0, 0, 1, 0, 0, 1}, "yyyyyyyyyyyy"},
		"dated at year ends":  {[]int{0, 0, 0, 90, 0, 0, 0, 80, 0, 0, 0, 70}, "yyyyyyyyyyyy"},
		"a year is missing":   {[]int{9, 8, 9, 7, 0, 0, 0, 0, 9, 8, 9, 9}, "yyyy----yyyy"},
		"defaults start late": {[]int{0, 0, 0, 0, 0, 20, 20, 20, 20, 20, 20, 20}, "-----yyyyyyy"},
		"defaults stop early": {[]int{30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 0}, "yyyyyyyyyyy-"},
		"none at all":         {make([]int, 12), "------------"},
	} {
		var periods []period
		var defaults []event.Date
		for i, count := range c.defaults {
			end := event.NewDate(2019, 12, 31).AddMonths(3 * (i + 1))
			periods = append(periods, period{end: end, firms: 1000})
			defaults = append(defaults, slices.Repeat([]event.Date{end}, count)...)
		}
		covered, got := newCoverage(periods, defaults, event.NewDate(2022, 12, 30), 3), ""
		for _, p := range periods {
			got += map[bool]string{true: "y", false: "-"}[covered.hasDefaults(p.end)]
		}
		if got != c.counts {
			t.Errorf("%s: %s, want %s", name, got, c.counts)
		}
	}
}
