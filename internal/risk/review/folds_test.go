package review

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// draftOfTwoQuarters returns a fit that has yet to be cross-validated.
func draftOfTwoQuarters(t *testing.T) (*round, draft) {
	shelf, random := cohorttest.Shelf{}, rand.New(rand.NewPCG(1, 2))
	panel := NewPanel(3, shelf)
	for quarter := range 3 {
		c := cohort.New(yearStart.AddMonths(3*quarter), nil)
		for firm := range 2000 {
			id, x := strconv.Itoa(10_000*(quarter+1)+firm), random.NormFloat64()
			c.FirmIDs, c.PDs = append(c.FirmIDs, id), append(c.PDs, 0)
			c.Features.Numbers["x"] = append(c.Features.Numbers["x"], x)
			if day := c.Date + 9; quarter < 2 && random.Float64() < math.Exp(x-3.5) {
				panel.AddOutcome(records.Outcome{FirmID: id, Outcome: event.OutcomeDefault, Date: day, KnownOn: day})
			}
		}
		c.Features.Rows, c.Features.Texts = len(c.FirmIDs), nil
		panel.AddCohort(shelf.Put(c))
	}
	recipe := Recipe{Spec: fit.Spec{Terms: []fit.TermSpec{{Column: "x"}}}, Formulas: map[string]string{"x": "cash"}}
	r := New(recipe, panel).newRound(yearStart.AddMonths(6), Standing{}, DefaultSettings())
	r.book = r.reader.latestBook()
	d, err := r.fitCoefficients(r.periods.counted(), 0)
	streamtest.Must(t, err)
	return r, d
}

func TestEveryFailedFoldIsReported(t *testing.T) {
	for failing, says := range map[int64][]string{
		0: {"cross-validated AUC"},
		3: {"cross-validated AUC", "3 of 4 cross-validation folds failed", "fault 1", "fault 2", "fault 3"},
		4: {"too few firms", "4 of 4 cross-validation folds failed", "fold 1: fault", "fold 4: fault"},
	} {
		r, d := draftOfTwoQuarters(t)
		var calls atomic.Int64
		estimate := d.coefficients.estimate
		d.coefficients.estimate = func(data fit.Data) (*model.Model, error) {
			if call := calls.Add(1); call <= failing {
				return nil, fmt.Errorf("fault %d", call)
			}
			return estimate(data)
		}
		var c Challenger
		caveat, err := r.finishRefit(d)
		c.settle(d.Model, err)
		c.qualify(caveat)
		streamtest.ErrorSays(t, errors.New(c.Reason), says...)
		streamtest.Equal(t, []bool{c.Won(), strings.Contains(c.Reason, "failed")}, []bool{failing < 4, failing > 0})
	}
}

func TestAPanicInAFoldReachesTheReviewsCaller(t *testing.T) {
	r, d := draftOfTwoQuarters(t)
	d.coefficients.estimate = func(fit.Data) (*model.Model, error) { panic("singular") }
	caught := parallel.Catch(func() { _, _ = r.finishRefit(d) })
	streamtest.Equal(t, caught.Value, "singular")
}
