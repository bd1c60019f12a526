package review

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// unfounded says why an open finding never had a cause, or returns nothing. That is so if outcomes that it saw have
// been withdrawn, and its test no longer raises the alarm on the periods that it had.
func (r *round) unfounded(f *Finding) string {
	if !slices.Contains(outcomeKinds, f.Kind) {
		return ""
	}
	then := *r
	then.periods = slices.DeleteFunc(slices.Clone(r.periods), func(p *followed) bool { return p.end > f.Date })
	then.standing.Challengers = slices.DeleteFunc(slices.Clone(r.standing.Challengers), func(c Challenger) bool {
		return c.Version != 0 && r.standing.Models[c.Version-1].Date >= f.Date
	})
	tested := then.sinceRemedy(f.Kind)
	if len(tested) == 0 {
		return ""
	}
	withdrawn := withdrawnFrom(r.standing.Restated, r.panel.Portfolio,
		model.Sample{From: tested.start(), Through: tested.end()}, f.Date, r.today)
	if len(withdrawn) == 0 || then.judgeOutcomes(f.Kind).Status == drift.Alarm {
		return ""
	}
	return "it rested on " + DescribeWithdrawn(len(withdrawn))
}

// DescribeWithdrawn words a number of outcomes that have been taken back.
func DescribeWithdrawn(count int) string {
	if count == 1 {
		return "an outcome that has since been withdrawn"
	}
	return fmt.Sprintf("%d outcomes that have since been withdrawn", count)
}

// withdrawnFrom lists a portfolio's outcomes in a sample's periods that stood on one day, and are withdrawn by another.
func withdrawnFrom(
	reports []records.Outcome, portfolio string, sample model.Sample, stoodOn, today event.Date,
) []records.Outcome {
	return slices.DeleteFunc(cohort.Withdrawn(reports, stoodOn, today), func(o records.Outcome) bool {
		return o.Portfolio != portfolio || o.Date <= sample.From || o.Date > sample.Through
	})
}

// FittedOnWithdrawn counts, for each of a portfolio's versions, the outcomes that its coefficients, its level or its
// scale were fitted on and that are withdrawn by a day. A part that a version has from an earlier one counts too.
// A model that was fitted elsewhere has no sample here.
func (s Standing) FittedOnWithdrawn(portfolio string, today event.Date) []int {
	fielded := map[int]event.Date{}
	for _, c := range s.Challengers {
		fielded[c.Version] = c.Date
	}
	counts := make([]int, len(s.Models))
	bySample := map[model.Sample][]records.Outcome{}
	for i, m := range s.Models {
		distinct := map[records.Outcome]bool{}
		for _, sample := range []model.Sample{m.TrainedOn, m.CalibratedOn, m.ScaledOn} {
			if _, seen := bySample[sample]; !seen && sample.From != 0 {
				fittedOn := cmp.Or(fielded[m.Version], m.Date)
				bySample[sample] = withdrawnFrom(s.Restated, portfolio, sample, fittedOn, today)
			}
			for _, o := range bySample[sample] {
				distinct[records.Outcome{FirmID: o.FirmID, Date: o.Date, Outcome: o.Outcome}] = true
			}
		}
		counts[i] = len(distinct)
	}
	return counts
}
