package review

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
)

// externalCutoff is the PD from which a supplied rating counts as foretelling a default. No source states one, and
// the classification test only compares the rate with that of the first periods.
const externalCutoff = 0.02

// Supplied describes a source's ratings under these settings.
func (s Settings) Supplied(source string) model.Supplied {
	return model.Supplied{Source: source, StaleMonths: cmp.Or(s.StaleRatingMonths, 12)}
}

// GradeFormulas gives each grade of the master scale the PD that a rating with only that grade takes.
func (s ScaleSettings) GradeFormulas() map[string]string {
	formulas := map[string]string{}
	for _, grade := range s.master() {
		formulas[firm.GradePrefix+grade.Name] = strconv.FormatFloat(grade.PD, 'g', -1, 64)
	}
	return formulas
}

// NeedsSupplying reports that the settings state a source, or something about it, that the champion lacks, and that
// nothing keeps the monitor from proposing it. A refusal or a rollback stands until the next version.
func (s Standing) NeedsSupplying(source string, settings Settings) bool {
	if source == "" || s.Waiting() != nil {
		return false
	}
	var since event.Date
	if champion := s.Champion(); champion != nil {
		undone := champion.Change == model.Rollback && isAsStated(s.Models[champion.Parent-1], source, settings)
		if isAsStated(champion, source, settings) || undone && champion.Source() != source {
			return false
		}
		since = champion.Date
	}
	reason := supplyingReason(source, settings)
	return !slices.ContainsFunc(s.Challengers, func(c Challenger) bool {
		return c.Fate == Declined && c.Reason == reason && c.Date >= since
	})
}

func isAsStated(m *model.Model, source string, settings Settings) bool {
	return m.Source() == source && *m.Supplied == settings.Supplied(source) &&
		maps.Equal(m.Features, settings.Scale.GradeFormulas())
}

func supplyingReason(source string, settings Settings) string {
	reason := fmt.Sprintf("the settings name the ratings of %s, which are stale after %d months",
		source, settings.Supplied(source).StaleMonths)
	if grades := len(settings.Scale.Fixed); grades > 0 {
		reason += fmt.Sprintf(", on a master scale of %d grades", grades)
	}
	return reason
}

// Supply is the review of a day on which NeedsSupplying holds. It judges nothing, and fields the external model that
// the settings state. firms holds those that have a PD now, with the source's PD and the champion's inputs.
//
// The bank has decided, so a trial is only for information. The challenger loses only if too few firms are rated, as
// with a misspelt source. That is reported once, and the report is then empty.
func (v *Reviewer) Supply(firms cohort.Firms, today event.Date, standing Standing, settings Settings) (Report, error) {
	r := v.newRound(today, standing, settings)
	r.book = bookOf(firms, today)
	return reading(r.supply)
}

func (r *round) supply() Report {
	c := Challenger{Date: r.today, Change: model.Import, Reason: supplyingReason(r.recipe.External, r.settings)}
	m := must(r.naturalise(r.statedModel()))
	inputs := r.checkInputs(m)
	if objection := inputs.objection(); objection != nil {
		earlier := r.standing.Challengers
		if len(earlier) > 0 && earlier[len(earlier)-1].lostAs(c.Reason) {
			return r.report
		}
		c.Reason = fmt.Sprintf("%s, but %v; it goes ahead at the first close of a day with more", c.Reason, objection)
		return r.reportWith([]Challenger{c})
	}
	r = r.counted().amongRated(m, r.champion)
	if r.champion.Source() == m.Source() {
		c.Change, c.Model = model.Rescale, r.restated(m)
		return r.reportWith([]Challenger{c})
	}
	r.scaleImport(m)
	tried := Challenger{Model: m}
	_ = r.tryImport(&tried) // it may lose
	c.Model, c.Trial = m, tried.Trial
	if inputs.Firms > 0 {
		inputs.Grades = r.countGrades(m)
		c.Check = inputs
	}
	return r.reportWith([]Challenger{c})
}

func (c Challenger) lostAs(reason string) bool {
	return c.Fate == Lost && strings.HasPrefix(c.Reason, reason)
}

func (r *round) statedModel() *model.Model {
	m := model.NewExternal(r.settings.Supplied(r.recipe.External))
	m.Features, m.Cutoff = r.settings.Scale.GradeFormulas(), externalCutoff
	return m
}

// restated is the champion, with its calibration, under what the settings now say of its source and the grades.
func (r *round) restated(stated *model.Model) *model.Model {
	m := new(*r.champion)
	m.Supplied, m.Features = stated.Supplied, stated.Features
	r.settings.Scale.putOnMaster(m)
	r.addPrudence(m, r.today)
	return m
}

// replaceExternal fits a first model once the settings name one in place of a source. Merely leaving model.external
// out changes nothing, so that a service started without its settings can't replace the bank's ratings.
func (r *round) replaceExternal() []Challenger {
	if r.champion.Source() == "" || r.recipe.External != "" || !r.recipe.namesAModel() {
		return nil
	}
	refused := slices.ContainsFunc(r.standing.Challengers, func(c Challenger) bool {
		return c.Change == model.Initial && c.Fate == Declined && c.Date >= r.champion.Date
	})
	undone := r.champion.Change == model.Rollback && r.standing.Models[r.champion.Parent-1].Source() == ""
	if refused || undone {
		return nil
	}
	return r.firstModel()
}
