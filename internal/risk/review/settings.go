package review

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Settings are the monitor's section of the configuration.
type Settings struct {
	// FirstModelAt is the earliest business date for the first model. Without
	// it, the first model waits for coefficientDefaults.
	FirstModelAt event.Date `yaml:"first_model_at" json:"first_model_at"`
	// HistoryYears bounds the cohorts that reviews, reports and stress runs read.
	HistoryYears int `yaml:"history_years" json:"history_years"`
	// SampleAbove is the most firms of a cohort that is fitted on whole. Zero is defaultSampleAbove.
	SampleAbove int `yaml:"sample_above" json:"sample_above,omitzero"`
	// RefitEveryMonths fields a challenger even without a finding; zero never does.
	RefitEveryMonths int `yaml:"refit_every_months" json:"refit_every_months"`
	// Remedies lists what the monitor may do by itself. Nil allows all, and an empty list none.
	Remedies []string `yaml:"remedies" json:"remedies,omitzero"`
	// StaleRatingMonths is the age beyond which a supplied rating is stale. Zero is twelve months.
	StaleRatingMonths int `yaml:"stale_rating_months" json:"stale_rating_months,omitzero"`
	// CooldownDays is the least time from one version to the next, except for a rollback.
	CooldownDays int            `yaml:"cooldown_days" json:"cooldown_days"`
	Drift        drift.Settings `yaml:"drift" json:"drift"`
	Scale        ScaleSettings  `yaml:"scale" json:"scale"`
}

// ScaleSettings describe the rating scale.
type ScaleSettings struct {
	Grades int `yaml:"grades" json:"grades"`
	// MaxShare is the share of firms above which a grade is overfull.
	MaxShare float64 `yaml:"max_share" json:"max_share"`
	// Floor, Confidence and LongRun shape each grade's prudent PD.
	Floor      float64 `yaml:"floor" json:"floor"`
	Confidence float64 `yaml:"confidence" json:"confidence"`
	LongRun    bool    `yaml:"long_run" json:"long_run"`
	// LongRunDefaultRate, if set, is what the grades' calibrated PDs average over the book.
	LongRunDefaultRate float64 `yaml:"long_run_default_rate" json:"long_run_default_rate,omitzero"`
	// MarginOfConservatism is added to each prudent PD, as a share of it.
	MarginOfConservatism float64 `yaml:"margin_of_conservatism" json:"margin_of_conservatism,omitzero"`

	// Fixed, if set, is the bank's master scale, best grade first.
	Fixed []MasterGrade `yaml:"fixed" json:"fixed,omitzero"`
	// RedrawImported lets the monitor redraw a scale that came with an imported model.
	RedrawImported bool `yaml:"redraw_imported" json:"redraw_imported,omitzero"`
}

// DefaultSettings returns the settings that apply without a configuration.
func DefaultSettings() Settings {
	return Settings{
		HistoryYears: 10, RefitEveryMonths: 12, CooldownDays: 60, Drift: drift.DefaultSettings(),
		Scale: ScaleSettings{Grades: 8, MaxShare: 0.3, Floor: 0.0005, Confidence: 0.9},
	}
}

const defaultSampleAbove = 30_000

// SampleLimit returns the most firms of a cohort that isn't sampled.
func (s Settings) SampleLimit() int { return cmp.Or(s.SampleAbove, defaultSampleAbove) }

// Validate reports the first setting that is out of range.
func (s Settings) Validate() error {
	const maxGrades = 25
	switch {
	case s.HistoryYears < 2:
		return errors.New("history_years must be at least 2")
	case s.SampleLimit() < 1000:
		return errors.New("sample_above must be at least 1000")
	case s.StaleRatingMonths < 0 || s.StaleRatingMonths > 120:
		return errors.New("stale_rating_months must be from 1 to 120")
	case s.RefitEveryMonths < 0 || s.CooldownDays < 0:
		return errors.New("refit_every_months and cooldown_days can't be negative")
	case !(s.Scale.Floor >= 0 && s.Scale.Floor < 1 && s.Scale.Confidence > 0 && s.Scale.Confidence < 1):
		return errors.New("scale.floor and scale.confidence must be between 0 and 1")
	case !(s.Scale.LongRunDefaultRate >= 0 && s.Scale.LongRunDefaultRate <= 0.5):
		return errors.New("scale.long_run_default_rate is a share up to 0.5, such as 0.02 for 2%")
	case !(s.Scale.MarginOfConservatism >= 0 && s.Scale.MarginOfConservatism <= 2):
		return errors.New("scale.margin_of_conservatism is a share of the PD up to 2, such as 0.1 for a tenth more")
	case s.Scale.Grades < rating.MinGrades || s.Scale.Grades > maxGrades:
		return fmt.Errorf("scale.grades must be from %d to %d", rating.MinGrades, maxGrades)
	case !(s.Scale.MaxShare <= 1 && s.Scale.MaxShare >= 1.5/float64(s.Scale.Grades)):
		return fmt.Errorf("scale.max_share must be from %.3g to 1 with %d grades",
			1.5/float64(s.Scale.Grades), s.Scale.Grades)
	}
	if err := s.Scale.validateMaster(); err != nil {
		return fmt.Errorf("scale.fixed: %w", err)
	}
	for _, remedy := range s.Remedies {
		if !slices.Contains(remedyNames, remedy) {
			return fmt.Errorf("remedies: %q is not one of %s", remedy, strings.Join(remedyNames, ", "))
		}
	}
	if err := s.Drift.Validate(); err != nil {
		return fmt.Errorf("drift.%w", err)
	}
	return nil
}

var remedyNames = []string{
	"cycle", string(model.Recalibration), "segment", string(model.Rescale), string(model.Refit),
}

func (s Settings) allows(remedy model.Change) bool {
	return s.Remedies == nil || slices.Contains(s.Remedies, string(remedy))
}

// limits leaves a new scale room to drift before a grade is empty or overfull.
func (s ScaleSettings) limits() rating.Limits {
	return rating.Limits{Grades: s.Grades, MinShare: 0.15 / float64(s.Grades), MaxShare: 0.8 * s.MaxShare, Step: 1.2}
}

func (s ScaleSettings) prudence() rating.Prudence {
	return rating.Prudence{Confidence: s.Confidence, Floor: s.Floor, LongRun: s.LongRun, Margin: s.MarginOfConservatism}
}

// Recipe says what models to fit.
type Recipe struct {
	// Spec is the user's model. If it has no terms, they are built
	// from those Candidates that the data supports.
	Spec       fit.Spec
	Candidates []string
	// External, if set, is the source whose ratings take the place of a fitted model.
	External string
	// Formulas and Labels define every feature, by name.
	Formulas map[string]string
	Labels   map[string]string
}

// namesAModel reports whether the user has said anything about the model to fit.
func (r Recipe) namesAModel() bool { return !reflect.ValueOf(r.Spec).IsZero() }

// Columns lists the features that fitting may use.
func (r Recipe) Columns() []string {
	columns := r.Spec.Columns()
	if len(r.Spec.Terms) == 0 {
		for _, name := range r.Candidates {
			columns.Add(model.Column{Name: name})
		}
	}
	if r.External != "" {
		columns.Add(model.Column{Name: firm.RatingPrefix + r.External})
	}
	return columns.Names()
}

// Remembers reports whether a cohort is within the history on a day. Settings that were never set remember all.
func (s Settings) Remembers(cohort, day event.Date) bool {
	return s.HistoryYears == 0 || cohort >= day.AddMonths(-12*s.HistoryYears)
}
