package firm_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

var firstDay, lastDay = day("2008-12-31"), day("2024-12-31")

var everyFeature = func() *firm.Features {
	formulas, names := catalogue()
	formulas[firm.GradePrefix+"A"] = "0.005"
	formulas["unpaid"], formulas["interim_assets"] = "unpaid_remarks(any, 24)", "interim(total_assets)"
	names = append(names, firm.RatingPrefix+"a", firm.RatingPrefix+"b", "unpaid", "interim_assets")
	return must(firm.Compile(formulas, append(names, "total_assets_lag1", "total_assets_lag4", "rate", "rate_change")))
}()

func oneOf[T any](t *rapid.T, choices ...T) T { return rapid.SampledFrom(choices).Draw(t, "choice") }

// anyFact draws from few values, so that facts often collide, over more years than are remembered.
var anyFact = rapid.Custom(func(t *rapid.T) event.Event {
	date := firstDay.AddMonths(6 * rapid.IntRange(0, 28).Draw(t, "half years"))
	number := oneOf(t, 1, 2, 3)
	delay := oneOf[event.Date](t, 0, 100, 500)
	var e event.Event
	switch oneOf(t,
		event.KindRemark,
		event.KindStatement,
		event.KindOutcome,
		event.KindFirm,
		event.KindExposure,
		event.KindMacro,
		event.KindRating,
	) {
	case event.KindRemark:
		e = remark(
			date.String(),
			oneOf(t, "payment", "tax", "late_filing"),
			fmt.Sprintf(`,"remark_id":%q,"amount":%s,"withdrawn":%t,"paid_on":%q`,
				oneOf(t, "A", "", "B"), oneOf(t, "null", "1", "2"), oneOf(t, false, false, true),
				oneOf(t, "", (date+200).String())),
		)
	case event.KindStatement:
		e = statement(date.String(), "", float64(number),
			oneOf(t, ``, `,"revision":1`, `,"months":6,"revenue":4,"goodwill":1`,
				`,"scope":"consolidated"`, `,"interim":true`, `,"currency":"huf"`))
	case event.KindOutcome:
		e = fact(event.KindOutcome, `,"date":%q,"outcome":%q,"outcome_id":%q,"withdrawn":%t`,
			date, oneOf(t, "default", "cure", "exit"), oneOf(t, "", "A"), oneOf(t, false, false, true))
	case event.KindFirm:
		e = fact(event.KindFirm, `,"sector":%q,"registered_on":%q,"merged_into":%q`, oneOf(t, "", "41", "56"),
			oneOf(t, "", "2000-02-29", "2015-07-01"), oneOf(t, "", "8"))
	case event.KindExposure:
		e = fact(event.KindExposure, `,"loan_id":%q,"date":%q,"exposure":%d,"lgd":%s%s`, oneOf(t, "L", "M"), date,
			number, oneOf(t, "null", "0.4"), oneOf(t, ``, `,"revision":1`, `,"currency":"SEK"`, `,"lender":"N"`))
	case event.KindMacro:
		e = macro(date.String(), fmt.Sprintf(`,"short_rate":%d`, number))
	case event.KindRating:
		e = rated(oneOf(t, "a", "b"), date.String(), oneOf(t, `"pd":0.01`, `"grade":"A"`, `"pd":0.03,"grade":"B"`))
	}
	e.KnownOn, e.ID = date+delay, oneOf(t, e.ID, "x", "y")
	return e
})

var anyHistory = rapid.SliceOfN(anyFact, 12, 40)

// mayTie is true of facts between which the order of arrival may decide.
func mayTie(a, b event.Event) bool { return a.Kind == b.Kind && a.KnownOn == b.KnownOn }

func withoutTies(facts []event.Event) (kept []event.Event) {
	for _, e := range facts {
		ties := func(other event.Event) bool { return mayTie(e, other) && e.ContentHash() != other.ContentHash() }
		if !slices.ContainsFunc(kept, ties) {
			kept = append(kept, e)
		}
	}
	return kept
}

func anyDay(t *rapid.T) event.Date {
	return firstDay + event.Date(rapid.IntRange(0, int(lastDay-firstDay)).Draw(t, "day"))
}

// answers is everything that a scorer asks about a day.
func (w *world) answers(on event.Date) string {
	var standing []string
	for _, r := range w.state.Remarks(on, 60) {
		standing = append(standing, r.Key+r.Date.String())
	}
	loans := must(json.Marshal(w.state.Loans(on)))
	return fmt.Sprintln(everyFeature.Values(nil, &w.state, &w.economy, on), w.state.Status(on), w.state.Details(on),
		w.state.PeriodEnd(on), standing, w.state.StatusAsRated("a", on), w.state.Outcomes(on), string(loans))
}

// deliver adds each fact up to three times, on rising days that end at through.
// The order is any, but that facts which may tie first come as they are listed.
func deliver(t *rapid.T, facts []event.Event, from, through event.Date) *world {
	var deliveries []int
	for i := range facts {
		deliveries = append(deliveries, slices.Repeat([]int{i}, oneOf(t, 1, 2, 3))...)
	}
	w, sent := &world{}, map[int]bool{}
	for n, i := range rapid.Permutation(deliveries).Draw(t, "order") {
		today := from + (through-from)*event.Date(n+1)/event.Date(len(deliveries))
		for earlier := range i {
			if !sent[earlier] && mayTie(facts[earlier], facts[i]) {
				sent[earlier] = true
				w.add(facts[earlier], today)
			}
		}
		sent[i] = true
		w.add(facts[i], today)
	}
	return w
}

func TestOrderAndRepeatsChangeNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		facts, today := withoutTies(anyHistory.Draw(t, "facts")), anyDay(t)
		a := deliver(t, facts, today, today)
		b := deliver(t, facts, today, today)
		if !bytes.Equal(a.bytes(), b.bytes()) {
			t.Fatalf("the states differ:\n%s%s", a.answers(today), b.answers(today))
		}
	})
}

func TestArrivalDaysAndForgettingChangeNoAnswer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		facts, today := anyHistory.Draw(t, "facts"), lastDay-(anyDay(t)-firstDay)
		slow := deliver(t, facts, firstDay, today)
		sudden := deliver(t, facts, today, today)
		unforgetting := knowing(facts...)
		for on := today; on < lastDay+400; on += 397 {
			if want := unforgetting.answers(on); slow.answers(on) != want || sudden.answers(on) != want {
				t.Fatalf("on %s:\n%s%swant\n%s", on, slow.answers(on), sudden.answers(on), want)
			}
		}
		slow, sudden = deliver(t, withoutTies(facts), firstDay, today), deliver(t, withoutTies(facts), today, today)
		// History is forgotten when a new fact of its kind arrives, so the bytes meet after one of each.
		for _, w := range []*world{slow, sudden} {
			for _, kind := range []string{``, `,"scope":"consolidated"`, `,"interim":true`} {
				w.add(statement("2040-12-31", "", 1, kind), today)
			}
			w.add(macro("2040-12-31", `,"short_rate":1`), today)
			w.add(remark("2040-12-31", "tax", ""), today)
			w.add(rated("a", "2040-12-31", `"pd":0.5`), today)
			w.add(outcome("2040-12-31", "exit"), today)
			w.add(fact(event.KindFirm, `,"name":"New","known_on":"2040-12-31"`), today)
			w.add(fact(event.KindExposure, `,"loan_id":"N","date":"2040-12-31","exposure":1`), today)
		}
		if !bytes.Equal(slow.bytes(), sudden.bytes()) {
			t.Fatal("the states differ")
		}
	})
}

func TestNoAnswerUsesAFactBeforeItIsKnown(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		facts := anyHistory.Draw(t, "facts")
		on := oneOf(t, facts...).KnownOn - oneOf[event.Date](t, 1, 0)
		known := slices.DeleteFunc(slices.Clone(facts), func(e event.Event) bool { return e.KnownOn > on })
		if got, want := knowing(facts...).answers(on), knowing(known...).answers(on); got != want {
			t.Fatalf("on %s:\n%swant\n%s", on, got, want)
		}
	})
}

func TestNothingChangesBetweenAnnouncedDays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w, on := knowing(anyHistory.Draw(t, "facts")...), anyDay(t)
		for range 12 {
			days := []event.Date{everyFeature.NextChange(&w.state, on), w.state.NextKnown(on), w.economy.NextKnown(on)}
			next := slices.Min(slices.DeleteFunc(days, func(d event.Date) bool { return d == 0 }))
			if next <= on || w.answers(next-1) != w.answers(on) {
				t.Fatalf("from %s to the eve of %s:\n%s%s", on, next, w.answers(on), w.answers(next-1))
			}
			on = next
		}
	})
}

func TestStoredStateIsTheSameState(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		facts, on := anyHistory.Draw(t, "facts"), anyDay(t)
		w, restored := knowing(facts...), knowing(remark("2020-01-01", "tax", ""), macro("2020-01-01", `,"gdp":1`))
		if restored.state.UnmarshalBinary(must(w.state.MarshalBinary())) != nil ||
			restored.economy.UnmarshalBinary(must(w.economy.MarshalBinary())) != nil {
			t.Fatal("it can't be read")
		}
		if !bytes.Equal(restored.bytes(), w.bytes()) || restored.answers(on) != w.answers(on) ||
			!slices.Equal(restored.state.Learnt(0, lastDay), w.state.Learnt(0, lastDay)) {
			t.Fatal("it reads back as another state")
		}
		if change := restored.add(facts[0], day("1900-01-01")); change != firm.Unchanged {
			t.Fatalf("a repeat after a restart is change %d", change)
		}
	})
}

func TestAStatesFactsBuildItAgain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w, on := knowing(anyHistory.Draw(t, "facts")...), anyDay(t)
		again := knowing(w.state.Facts("7")...)
		again.economy = w.economy
		if again.answers(on) != w.answers(on) {
			t.Fatalf("on %s:\n%swant\n%s", on, again.answers(on), w.answers(on))
		}
	})
}

func TestWeighingChangesNothingAndForeseesARepeat(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		facts := slices.DeleteFunc(anyHistory.Draw(t, "facts"), func(e event.Event) bool { return e.Kind.IsShared() })
		w := knowing(facts...)
		before := w.bytes()
		for _, e := range facts {
			weight := w.state.Weigh(e, firstDay-1)
			if weight.Verdict == firm.Correction || weight.Verdict == firm.New && !weight.Unmatched {
				t.Fatalf("%s, sent again, has verdict %d", e.AppendJSON(nil), weight.Verdict)
			}
		}
		if !bytes.Equal(w.bytes(), before) {
			t.Fatal("the state has changed")
		}
	})
}
