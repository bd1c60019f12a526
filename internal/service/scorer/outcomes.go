package scorer

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// outcomeChanges are the outcomes that have come to stand, and those that have ceased to.
type outcomeChanges struct{ added, withdrawn []event.Outcome }

// changesOf takes an outcome that is gone for withdrawn only after a correction, since an old one may be forgotten.
func changesOf(before, now []event.Outcome, corrected bool) outcomeChanges {
	changes := outcomeChanges{added: without(now, before)}
	if corrected {
		changes.withdrawn = without(before, now)
	}
	return changes
}

func without(outcomes, others []event.Outcome) []event.Outcome {
	return slices.DeleteFunc(slices.Clone(outcomes), func(o event.Outcome) bool { return slices.Contains(others, o) })
}

// lastDefault returns the date of the latest default among some outcomes, or zero.
func lastDefault(outcomes []event.Outcome) (date event.Date) {
	for _, outcome := range outcomes {
		if outcome.Kind == event.OutcomeDefault {
			date = max(date, outcome.Date)
		}
	}
	return date
}

// reportOutcomes tells the monitor of a firm's outcomes, such as a default, which it judges the models by.
func (p *partition) reportOutcomes(f *tracked, changes outcomeChanges) {
	for i, outcome := range slices.Concat(changes.withdrawn, changes.added) {
		if len(changes.withdrawn) > 0 || f.OutcomeSequence > 0 {
			f.OutcomeSequence++
			f.changed = true
		}
		p.tellMonitor(records.Outcome{
			Type:      records.TypeOutcome,
			FirmID:    f.ID,
			Date:      outcome.Date,
			Outcome:   outcome.Kind,
			KnownOn:   p.today,
			Portfolio: f.portfolioKey(),
			Sequence:  f.OutcomeSequence,
			Withdrawn: i < len(changes.withdrawn),
		})
	}
}
