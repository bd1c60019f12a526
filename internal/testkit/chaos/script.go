//go:build linux

package chaos

import (
	"fmt"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/pkg/event"
)

const periodMonths = 3

// script is a bank's history, cut into steps that give the same scores however long each takes.
type script struct {
	steps []step
	// replayed history has borrower groups and a merge, which keep to a timetable only in a replay.
	// Live history notifies a webhook instead.
	replayed bool
	mergeOn  event.Date
}

// step is what happens up to the close of a day.
type step struct {
	day    event.Date
	events []event.Event
	// faulty is a record that must end up among the rejects, or nil.
	faulty   []byte
	rollback bool
	// override names a firm that an analyst regrades.
	override string
	// activates is true if a model went live during the step in the undisturbed run.
	activates bool
}

func writeScript(dir string, seed uint64, firms, steps int, replayed bool) (*script, error) {
	const firstYear, years, statementLagDays = 2014, 6, 120
	_, err := simulate.Write(dir, simulate.Options{
		Seed: seed, Firms: firms, FirstYear: firstYear, Years: years, Lenders: 2, Groups: replayed,
		RecessionAt: event.NewDate(firstYear+years/2, time.January, 1),
		ChangeAt:    event.NewDate(firstYear+years/2, time.July, 1),
	})
	if err != nil {
		return nil, err
	}
	history, err := replay.Load(dir, eventfile.Options{Note: func(string) {}}, statementLagDays)
	if err != nil {
		return nil, err
	}
	days := int(history.Last - history.Start)
	if steps > days {
		return nil, fmt.Errorf("so many faults need %d steps, and the history has %d days; use several seeds instead",
			steps, days)
	}
	s := &script{steps: make([]step, steps), replayed: replayed}
	for i := range s.steps {
		s.steps[i].day = history.Start - 1 + event.Date(days*i/(steps-1))
	}
	next := 0
	for e := range history.InOrder() {
		for next < steps-1 && e.KnownOn > s.steps[next].day+1 {
			next++
		}
		// Most facts come early and wait for their day. Remarks come late, as news: they share one topic, so their
		// order is fixed.
		at := next
		if e.Kind == event.KindRemark {
			at = min(next+1, steps-1)
		}
		s.steps[at].events = append(s.steps[at].events, e)
	}
	s.addIncidents()
	s.addCorrections()
	return s, nil
}

func (s *script) addIncidents() {
	const overrideEvery, rollbackEvery = 7, 9
	for i := range s.steps {
		step := &s.steps[i]
		step.rollback = i%rollbackEvery == 0
		if len(step.events) == 0 {
			continue
		}
		step.faulty = fmt.Appendf(nil, `{"type":"remark","firm_id":"step-%d","date":"never","remark":"payment"}`, i)
		if i%overrideEvery == 0 {
			step.override = step.events[0].FirmID
		}
	}
}

// addCorrections puts a firm in default by mistake halfway through, and withdraws that at the next step. In a replay
// it is merged into another in between, so the withdrawal has to follow it.
func (s *script) addCorrections() {
	half := len(s.steps) / 2
	var ids []string
	for _, step := range slices.Backward(s.steps[:half]) {
		for _, e := range step.events {
			if e.Kind == event.KindStatement && len(ids) < 2 && !slices.Contains(ids, e.FirmID) {
				ids = append(ids, e.FirmID)
			}
		}
	}
	if len(ids) < 2 || half+1 >= len(s.steps) {
		return
	}
	now, next := &s.steps[half], &s.steps[half+1]
	mistake := event.Outcome{Date: now.day, Kind: event.OutcomeDefault}
	withdrawal := event.Outcome{Date: now.day, Kind: event.OutcomeDefault, Withdrawn: true}
	now.events = append(now.events,
		event.Event{Kind: event.KindOutcome, ID: "mistake", FirmID: ids[0], KnownOn: now.day, Outcome: &mistake})
	next.events = append(next.events,
		event.Event{Kind: event.KindOutcome, ID: "undone", FirmID: ids[0], KnownOn: next.day + 1, Outcome: &withdrawal})
	if s.replayed {
		now.events = append(now.events, event.Event{
			Kind: event.KindFirm, ID: "merge", FirmID: ids[0], KnownOn: now.day + 1,
			Firm: &event.Firm{MergedInto: ids[1]},
		})
		s.mergeOn = now.day + 1
	}
}
