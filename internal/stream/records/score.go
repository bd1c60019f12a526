package records

import (
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Score is a firm's rating from a business date on.
type Score struct {
	ID     string `json:"id"`
	FirmID string `json:"firm_id"`
	// Sequence counts the firm's scores. A reader drops one that it has seen.
	Sequence int64       `json:"sequence"`
	Date     event.Date  `json:"date"`
	Status   firm.Status `json:"status"`
	// PD is for twelve months: 1 in default, and null after an exit or while the firm is unrated.
	PD      *float64 `json:"pd"`
	Grade   string   `json:"grade,omitempty"`
	GradePD float64  `json:"grade_pd,omitempty"`
	// PrudentPD is the grade's PD with a margin for few defaults and a floor.
	PrudentPD float64 `json:"prudent_pd,omitempty"`
	// Override is present while an analyst has set Grade. PD stays the model's.
	Override *Overridden `json:"override,omitempty"`
	// Supplied is the rating behind an external model's score.
	Supplied     *Supplied  `json:"supplied,omitempty"`
	ModelVersion int        `json:"model_version"`
	PeriodEnd    event.Date `json:"period_end,omitempty"`
	Trigger      Trigger    `json:"trigger"`
	Reasons      []Reason   `json:"reasons"`
	Missing      []Missing  `json:"missing,omitempty"`
	// Flags say what is implausible in the statement that was scored.
	Flags []firm.Flag `json:"flags,omitempty"`
	// Portfolio is whose model and scale these are. It is absent in an installation without portfolios.
	Portfolio string `json:"portfolio,omitempty"`
	// Unscored says why an unrated firm has no PD, if that is for want of a model.
	Unscored string `json:"unscored,omitempty"`
	// Rates are the exchange rates that the inputs needed, the missing and the stale too.
	Rates []firm.Quote `json:"rates,omitempty"`
	// MergedInto is the id that carries on. It is in an old id's last score, whose status is exited.
	MergedInto string `json:"merged_into,omitempty"`
}

// Overridden says who set a score's grade, and what the model says.
type Overridden struct {
	ModelGrade string     `json:"model_grade"`
	Until      event.Date `json:"until"`
	By         string     `json:"by"`
	Reason     string     `json:"reason"`
}

// Supplied is a source's rating, before any recalibration.
type Supplied struct {
	Source string     `json:"source"`
	Date   event.Date `json:"date"`
	// PD is the source's, or that of its grade on the master scale if FromGrade is set. It is absent if it has none.
	PD        float64 `json:"pd,omitempty"`
	FromGrade bool    `json:"pd_from_grade,omitempty"`
	Grade     string  `json:"grade,omitempty"`
	// Conflict says how the source's grade is at odds with its PD, which counts.
	Conflict   string     `json:"conflict,omitempty"`
	FreshUntil event.Date `json:"fresh_until"`
	Stale      bool       `json:"stale,omitempty"`
}

// The kinds of trigger that aren't kinds of event.
const (
	TriggerModel    = "model"
	TriggerClock    = "clock"
	TriggerOverride = "override"
	TriggerBackfill = "backfill"
	TriggerMerge    = "merge"
	// TriggerGroup is trouble at another firm, which raises an alert but no score.
	TriggerGroup = "group"
)

// Trigger is what caused a score.
type Trigger struct {
	// Kind is a kind of event, or one of the kinds above.
	Kind    string `json:"kind"`
	EventID string `json:"event_id,omitempty"`
}

// Reason is a feature that sets the firm apart from the average firm.
type Reason struct {
	Feature string `json:"feature"`
	Label   string `json:"label"`
	// Value is a number, a text, or null when the feature is missing.
	Value any `json:"value"`
	// Effect is in log-odds; above zero means riskier.
	Effect float64 `json:"effect"`
}

// Missing is an input that the model wanted and the firm lacks.
type Missing struct {
	Feature string `json:"feature"`
	Why     string `json:"why"`
}

// Rating is the gist of a score.
type Rating struct {
	PD           float64 `json:"pd"`
	Grade        string  `json:"grade"`
	ModelVersion int     `json:"model_version"`
}
