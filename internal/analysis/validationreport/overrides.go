package validationreport

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/auditdb"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Overrides is how analysts have changed the model's grades, and what came of it.
type Overrides struct {
	// Years counts them in each year that has any, up to today.
	Years []OverrideCount `json:"years"`
	// InYear is for the time in force within the report's year, and Ever for all of it.
	InYear OverrideResults `json:"in_year"`
	Ever   OverrideResults `json:"ever"`
}

// OverrideCount counts a year's overrides, each against the model's grade when it was set.
type OverrideCount struct {
	Year       int `json:"year"`
	Set        int `json:"set"`
	Upgrades   int `json:"upgrades"`
	Downgrades int `json:"downgrades"`
	// Notches is how many grades they moved firms in all, either way.
	Notches    int `json:"notches"`
	EndedEarly int `json:"ended_early"`
}

// OverrideResults parts the time in force by whether the published grade was better or worse than the model's.
type OverrideResults struct {
	Upgrades   OverrideResult `json:"upgrades"`
	Downgrades OverrideResult `json:"downgrades"`
	All        OverrideResult `json:"all"`
}

// OverrideResult holds defaults against the PDs of both grades, for the days on which the grades differed.
type OverrideResult struct {
	FirmYears          float64 `json:"firm_years"`
	Defaults           int     `json:"defaults"`
	ExpectedByModel    float64 `json:"expected_by_model"`
	ExpectedByOverride float64 `json:"expected_by_override"`
	// LogLikelihoodGain is the overrides' less the model's.
	LogLikelihoodGain float64 `json:"log_likelihood_gain"`
	// Better is "overrides", "model" or "undecided".
	Better string `json:"better"`
}

// overriddenFirm is the record of a firm that has had an override. Its lists have the oldest first.
type overriddenFirm struct {
	overrides []records.Override
	scores    []records.Score
	outcomes  cohort.Outcomes
}

func readOverridden(tx *store.Tx, asOf event.Date) ([]overriddenFirm, error) {
	overrides, err := auditdb.Overrides(tx)
	overrides = slices.DeleteFunc(overrides, func(o records.Override) bool { return o.Portfolio != tx.Portfolio() })
	if err != nil || len(overrides) == 0 {
		return nil, err
	}
	byID := map[string]*overriddenFirm{}
	for _, override := range overrides {
		f := cmp.Or(byID[override.FirmID], &overriddenFirm{})
		f.overrides = append(f.overrides, override)
		byID[override.FirmID] = f
	}
	outcomes, err := cohortdb.Outcomes(tx, 0, asOf)
	if err != nil {
		return nil, err
	}
	for _, o := range outcomes {
		if f := byID[o.FirmID]; f != nil {
			f.outcomes.Add(cohort.OutcomeOf(o))
		}
	}
	var firms []overriddenFirm
	for _, id := range slices.Sorted(maps.Keys(byID)) {
		byID[id].scores, err = readScores(tx, id)
		if err != nil {
			return nil, err
		}
		firms = append(firms, *byID[id])
	}
	return firms, nil
}

// readScores keeps only the date of a score from another portfolio, whose versions and grades mean nothing here.
func readScores(tx *store.Tx, firmID string) ([]records.Score, error) {
	bodies, err := ledgerdb.History(tx, ledgerdb.Scores, firmID, math.MaxInt32)
	scores := make([]records.Score, len(bodies))
	for i, body := range bodies {
		err = errors.Join(err, json.Unmarshal(body, &scores[i]))
		if records.PortfolioKey(scores[i].Portfolio) != tx.Portfolio() {
			scores[i] = records.Score{Date: scores[i].Date}
		}
	}
	slices.Reverse(scores)
	return scores, err
}

// judgeOverrides takes the report's year to be the twelve months after a cohort's date.
func judgeOverrides(firms []overriddenFirm, models []*model.Model, yearsEve, asOf event.Date) Overrides {
	all := Overrides{Years: []OverrideCount{}}
	counts := map[int]OverrideCount{}
	for _, f := range firms {
		for _, override := range f.overrides {
			year := override.Date.Time().Year()
			counts[year] = f.count(counts[year], override, models)
		}
		f.follow(&all.InYear, models, yearsEve, min(yearsEve.AddMonths(12), asOf))
		f.follow(&all.Ever, models, 0, asOf)
	}
	for _, year := range slices.Sorted(maps.Keys(counts)) {
		count := counts[year]
		count.Year = year
		all.Years = append(all.Years, count)
	}
	all.InYear.decide()
	all.Ever.decide()
	return all
}

func (f *overriddenFirm) count(c OverrideCount, override records.Override, models []*model.Model) OverrideCount {
	if override.Grade == "" {
		c.EndedEarly++
		return c
	}
	c.Set++
	score := f.scoreAt(override)
	if score == nil || score.ModelVersion == 0 {
		return c
	}
	scale := models[score.ModelVersion-1].Scale
	from, to := rankOn(scale, modelGrade(score)), rankOn(scale, override.Grade)
	if from < 0 || to < 0 || from == to {
		return c
	}
	if to < from {
		c.Upgrades++
	} else {
		c.Downgrades++
	}
	c.Notches += max(to-from, from-to)
	return c
}

// scoreAt returns the score that published an override, or else the last one by its day, or nil.
func (f *overriddenFirm) scoreAt(override records.Override) *records.Score {
	var last *records.Score
	for i := range f.scores {
		s := &f.scores[i]
		publishes := s.Trigger.Kind == records.TriggerOverride && s.Override != nil && s.Grade == override.Grade
		if publishes && s.Date == override.Date {
			return s
		}
		if s.Date <= override.Date {
			last = s
		}
	}
	return last
}

func modelGrade(s *records.Score) string {
	if s.Override != nil {
		return s.Override.ModelGrade
	}
	return s.Grade
}

func rankOn(scale rating.Scale, grade string) int {
	return slices.IndexFunc(scale, func(g rating.Grade) bool { return g.Name == grade })
}

// follow adds the days between two dates on which the firm's published grade wasn't the model's. Each score counts
// from the close of its day, so an override gets no credit for a default that had happened when it was set.
func (f *overriddenFirm) follow(results *OverrideResults, models []*model.Model, after, through event.Date) {
	for i, s := range f.scores {
		if s.Status != firm.Live || s.Override == nil || s.Grade == s.Override.ModelGrade {
			continue
		}
		start, end := max(s.Date, after), min(s.Override.Until+1, through)
		if i+1 < len(f.scores) {
			end = min(end, f.scores[i+1].Date)
		}
		days, defaulted := f.atRisk(start, end)
		if days == 0 {
			continue
		}
		scale := models[s.ModelVersion-1].Scale
		byModel, byOverride := scale[rankOn(scale, s.Override.ModelGrade)].PD, s.GradePD
		direction := &results.Downgrades
		if byOverride < byModel {
			direction = &results.Upgrades
		}
		direction.add(days, defaulted, byModel, byOverride)
		results.All.add(days, defaulted, byModel, byOverride)
	}
}

// atRisk counts the days after start and up to end until the firm defaulted or left.
func (f *overriddenFirm) atRisk(start, end event.Date) (days event.Date, defaulted bool) {
	if end <= start {
		return 0, false
	}
	fate := f.outcomes.Fate(start, end)
	if !fate.Defaulted {
		return event.Date(math.Round(fate.Observed * float64(end-start))), false
	}
	first := slices.IndexFunc(f.outcomes, func(o cohort.Outcome) bool {
		return o.Kind == event.OutcomeDefault && o.Date > start
	})
	return f.outcomes[first].Date - start, true
}

// add takes a grade's risk to be even over the year, so that spells of any length add up.
func (r *OverrideResult) add(days event.Date, defaulted bool, modelPD, overridePD float64) {
	years := float64(days) / 365.25
	modelHazard, overrideHazard := -math.Log1p(-modelPD), -math.Log1p(-overridePD)
	r.FirmYears += years
	r.ExpectedByModel += years * modelHazard
	r.ExpectedByOverride += years * overrideHazard
	r.LogLikelihoodGain -= years * (overrideHazard - modelHazard)
	if defaulted {
		r.Defaults++
		r.LogLikelihoodGain += math.Log(overrideHazard / modelHazard)
	}
}

// decide asks for a likelihood ratio of twenty to one, as the monitor does of a challenger that answers a finding.
func (all *OverrideResults) decide() {
	needed := math.Log(20)
	for _, r := range []*OverrideResult{&all.Upgrades, &all.Downgrades, &all.All} {
		switch {
		case r.LogLikelihoodGain >= needed:
			r.Better = "overrides"
		case r.LogLikelihoodGain <= -needed:
			r.Better = "model"
		default:
			r.Better = "undecided"
		}
	}
}
