package reviewdb

import (
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Status is where the model stands.
type Status struct {
	BusinessDate event.Date `json:"business_date,omitempty"`
	// ModelVersion is null before the first model, and NoModel then says why.
	ModelVersion *int   `json:"model_version"`
	NoModel      string `json:"no_model,omitempty"`
	// Verdicts are those of the last review.
	Verdicts     []drift.Verdict  `json:"verdicts"`
	OpenFindings []review.Finding `json:"open_findings"`
	// Waiting is the challenger in shadow, or null.
	Waiting *review.Challenger `json:"waiting"`
	Changes []Change           `json:"changes"`
	// ReviewFailure is there while the monitor can't finish a review.
	ReviewFailure *Failure `json:"review_failure,omitempty"`
}

// LiveCaveat is the live version's caveat, if there is one.
func (s Status) LiveCaveat() string {
	if len(s.Changes) == 0 {
		return ""
	}
	return s.Changes[len(s.Changes)-1].Caveat()
}

// Change is one activation of a model version, at the close of a day.
type Change struct {
	Date    event.Date   `json:"date"`
	Kind    model.Change `json:"kind"`
	Version int          `json:"version"`
	// LiveFrom is the first business date that it scored on.
	LiveFrom event.Date `json:"live_from"`
	Reason   string     `json:"reason"`
	// FittedOnWithdrawn counts the outcomes that it was fitted on and that have since been withdrawn.
	FittedOnWithdrawn int `json:"fitted_on_withdrawn,omitempty"`
}

// Caveat says what has since been learnt against the version, if anything has.
func (c Change) Caveat() string {
	if c.FittedOnWithdrawn == 0 {
		return ""
	}
	return "fitted on " + review.DescribeWithdrawn(c.FittedOnWithdrawn)
}

// Account is the reason with any caveat.
func (c Change) Account() string {
	if c.FittedOnWithdrawn == 0 {
		return c.Reason
	}
	return c.Reason + "; it was " + c.Caveat()
}

// ReadStatus reads where the model stands.
func ReadStatus(tx *store.Tx) (Status, error) {
	clock, clockErr := store.Clock.Get(tx)
	standing, standingErr := Standing(tx)
	health, healthErr := AllHealth(tx)
	changes, changesErr := Changes(tx, standing)
	failure, failureErr := Failing(tx)
	if err := errors.Join(clockErr, standingErr, healthErr, changesErr, failureErr); err != nil {
		return Status{}, err
	}
	status := Status{
		BusinessDate:  clock.Date,
		Verdicts:      []drift.Verdict{},
		Changes:       changes,
		Waiting:       standing.Waiting(),
		ReviewFailure: failure,
		OpenFindings:  slices.DeleteFunc(standing.Findings, func(f review.Finding) bool { return f.ClosedOn != 0 }),
	}
	if err := dateTheUndated(tx, status.Changes, clock.Date); err != nil {
		return Status{}, err
	}
	if len(health) > 0 {
		status.Verdicts = health[len(health)-1].Verdicts
	}
	switch version := len(standing.Models); {
	case version > 0:
		status.ModelVersion = &version
	case status.Waiting != nil:
		status.NoModel = fmt.Sprintf("challenger %d is waiting to go live; see varsel challengers", status.Waiting.ID)
		if tx.Portfolio() != "" {
			status.NoModel += " --portfolio " + tx.Portfolio()
		}
	case len(standing.Challengers) > 0:
		status.NoModel = standing.Challengers[len(standing.Challengers)-1].Reason
	default:
		status.NoModel = "no period has been reviewed yet; replay history to start with a model"
	}
	return status, nil
}

// Changes lists the activation of each version, oldest first.
func Changes(tx *store.Tx, standing review.Standing) (_ []Change, err error) {
	standing.Restated, err = cohortdb.Restated(tx)
	clock, clockErr := store.Clock.Get(tx)
	liveFrom, liveErr := modeldb.LiveFrom(tx)
	if err := errors.Join(err, clockErr, liveErr); err != nil {
		return nil, err
	}
	withdrawn := standing.FittedOnWithdrawn(tx.Portfolio(), clock.Date)
	list := make([]Change, len(standing.Models))
	for i, m := range standing.Models {
		list[i] = Change{
			Date: m.Date, Kind: m.Change, Version: m.Version, LiveFrom: liveFrom[i], FittedOnWithdrawn: withdrawn[i],
		}
	}
	for _, c := range standing.Challengers {
		if c.Version != 0 {
			list[c.Version-1].Reason = c.Reason
		}
	}
	return list, nil
}

// dateTheUndated has a version that was imported before there was a business date begin with the first one.
func dateTheUndated(tx *store.Tx, changes []Change, today event.Date) error {
	if len(changes) == 0 || changes[0].Date != 0 || today == 0 {
		return nil
	}
	eve := today - 1
	err := query.ScanOne(tx, `SELECT COALESCE(MIN(date), $1) FROM closes`, []any{eve.String()},
		query.FromText(eve.UnmarshalText))
	for i := range changes {
		if changes[i].Date == 0 {
			changes[i].Date, changes[i].LiveFrom = eve, eve+1
		}
	}
	return err
}
