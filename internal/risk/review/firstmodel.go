package review

import (
	"fmt"

	"github.com/varsel-risk/varsel/pkg/model"
)

// firstModel fits the first model, or says how many more defaults that takes.
func (r *round) firstModel() []Challenger {
	c := Challenger{Change: model.Initial}
	needed, advice := r.defaultsForFirstModel()
	if known := r.periods.defaults(); known < needed {
		c.Reason = fmt.Sprintf("%d defaults are known in closed periods, and a first model takes %d%s",
			known, needed, advice)
		return []Challenger{c}
	}
	c.Window = r.periods.String()
	d, err := r.fitCoefficients(r.periods, 0)
	caveat := ""
	if err == nil {
		caveat, err = r.finishRefit(d)
	}
	c.settle(d.Model, err)
	c.qualify(caveat)
	return []Challenger{c}
}

// defaultsForFirstModel asks for less of a user who has set a date, and of a book that has waited for years.
func (r *round) defaultsForFirstModel() (needed int, advice string) {
	const patienceMonths = 36
	const setADate = "; a set date (--first-model-at) makes do with 10"
	switch {
	case r.settings.FirstModelAt != 0:
		return leastDefaults / 2, ""
	case r.months(r.periods) >= patienceMonths:
		return leastDefaults, setADate
	}
	return coefficientDefaults, setADate
}
