// Package model defines the model document and scores firms with it.
//
// Scoring gives the same bits on every processor, so that a stored document
// reproduces the scores that it gave.
package model

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/internal/portable"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Format is the version of the document's layout.
const Format = 1

// Change says how a version came from its parent.
type Change string

// The kinds of change.
const (
	Initial       Change = "initial"
	Recalibration Change = "recalibration"
	Refit         Change = "refit"
	Rescale       Change = "rescale"
	Rollback      Change = "rollback"
	Import        Change = "import"
)

// Model is one immutable version of a default model. A firm's score is
// Intercept plus each term's effect. Calibration turns that into the log-odds
// of default in one period, and Horizon into those in twelve months.
//
// A model fitted on a flat table has no version, features or scale, and both
// its lines are the identity: its PD has the horizon of the table's outcome.
type Model struct {
	Format  int        `json:"format"`
	Version int        `json:"version,omitempty"`
	Parent  int        `json:"parent,omitempty"`
	Change  Change     `json:"change,omitempty"`
	Date    event.Date `json:"date,omitempty"`
	// Restores is the version that a rollback is a copy of.
	Restores int `json:"restores,omitempty"`

	Family    string  `json:"family"`
	Intercept float64 `json:"intercept"`
	Terms     []Term  `json:"terms"`
	// Features holds the formulas behind the terms' columns, so that a later
	// change of settings can't change what this version computes.
	Features map[string]string `json:"features,omitempty"`

	Calibration  Line `json:"calibration"`
	Horizon      Line `json:"horizon"`
	PeriodMonths int  `json:"period_months,omitempty"`
	// Cutoff is the PD from which the model classifies a firm as a default.
	Cutoff float64      `json:"cutoff"`
	Scale  rating.Scale `json:"scale,omitempty"`

	TrainedOn    Sample   `json:"trained_on"`
	CalibratedOn Sample   `json:"calibrated_on,omitzero"`
	ScaledOn     Sample   `json:"scaled_on,omitzero"`
	Quality      *Quality `json:"quality,omitempty"`
	// Population is the book as it was when the coefficients were accepted.
	Population Population `json:"population,omitzero"`
}

// Population holds the distributions that later cohorts are compared with.
type Population struct {
	Date     event.Date  `json:"date"`
	Score    Histogram   `json:"score"`
	Features []Histogram `json:"features"`
}

// Histogram counts firms in bins that are frozen with the model.
type Histogram struct {
	Column string `json:"column,omitempty"`
	// Edges are the upper bounds of a number's bins, and Levels a category's bins.
	Edges  []float64 `json:"edges,omitempty"`
	Levels []string  `json:"levels,omitempty"`
	// Counts has one for each edge or level, one for values beyond them or unseen, and one for missing values.
	Counts []int `json:"counts"`
}

// Line maps log-odds to log-odds.
type Line struct {
	Intercept float64 `json:"intercept"`
	Slope     float64 `json:"slope"`
}

// Apply returns the line's value at x.
func (l Line) Apply(x float64) float64 { return l.Intercept + float64(l.Slope*x) }

// Sample describes the data that a part of the model was fitted on.
type Sample struct {
	// From is the date of the first cohort, and Through the last day whose outcomes were used.
	From     event.Date `json:"from,omitempty"`
	Through  event.Date `json:"through,omitempty"`
	Rows     int        `json:"rows"`
	Defaults int        `json:"defaults"`
	DataHash string     `json:"data_hash"`
	// HalfLifeDays, if above zero, is the age at which a row weighed half.
	HalfLifeDays int `json:"half_life_days,omitempty"`
}

// Quality is how well the model told defaults in one period from survivals,
// for firms that it wasn't fitted on. Later performance is judged against it.
type Quality struct {
	Defaults    int     `json:"defaults"`
	AUC         float64 `json:"auc"`
	AUCStdError float64 `json:"auc_std_error"`
	// Separation is the mean, and SeparationSpread the standard deviation, of
	// the defaults' ranks among survivors, taken as normal scores.
	Separation       float64 `json:"separation"`
	SeparationSpread float64 `json:"separation_spread"`
	CCR              float64 `json:"ccr"`
	Sensitivity      float64 `json:"sensitivity"`
	Specificity      float64 `json:"specificity"`
}

// These bounds keep a PD strictly between 0 and 1.
const minLogOdds, maxLogOdds = -700, 36

func probability(logOdds float64) float64 {
	return portable.Logistic(max(minLogOdds, min(maxLogOdds, logOdds)))
}

// PD returns the probability of default in twelve months for a score.
func (m *Model) PD(score float64) float64 {
	return probability(m.Horizon.Apply(m.Calibration.Apply(score)))
}

// PeriodPD returns the probability of default in one period for a score.
func (m *Model) PeriodPD(score float64) float64 { return probability(m.Calibration.Apply(score)) }

// ScoreAt returns the score whose PD is the given one.
func (m *Model) ScoreAt(pd float64) float64 {
	period := (portable.Logit(pd) - m.Horizon.Intercept) / m.Horizon.Slope
	return (period - m.Calibration.Intercept) / m.Calibration.Slope
}

// Encode returns the document. Equal models give equal bytes.
func (m *Model) Encode() ([]byte, error) {
	if err := m.validate(); err != nil {
		return nil, err
	}
	document, err := json.MarshalIndent(m, "", "  ")
	return append(document, '\n'), err
}

// Decode reads a document, and refuses one that it can't score with exactly.
func Decode(document []byte) (*Model, error) {
	document = bytes.TrimPrefix(document, []byte("\ufeff"))
	var head struct{ Format int }
	if err := json.Unmarshal(document, &head); err != nil {
		return nil, fmt.Errorf("not a model document: %w", err)
	}
	if head.Format != Format {
		return nil, fmt.Errorf("the model document has format %d, and this release reads format %d", head.Format, Format)
	}
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.DisallowUnknownFields()
	m := &Model{}
	if err := decoder.Decode(m); err != nil {
		return nil, fmt.Errorf("not a model document: %w", err)
	}
	if err := cmp.Or(checkNumbers(document), m.validate()); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Model) validate() error {
	if m.Family != "logit" {
		return fmt.Errorf("the model's family is %q, and this release scores logit", m.Family)
	}
	if m.Calibration.Slope <= 0 || m.Horizon.Slope <= 0 {
		return errors.New("the model's calibration and horizon need slopes above zero")
	}
	for _, term := range m.Terms {
		if err := term.validate(); err != nil {
			return fmt.Errorf("the model's term %s: %w", term.Column, err)
		}
	}
	for _, h := range append([]Histogram{m.Population.Score}, m.Population.Features...) {
		if m.Population.Date != 0 && len(h.Counts) != len(h.Edges)+len(h.Levels)+2 {
			return fmt.Errorf("the model's population has the wrong number of counts for %q", h.Column)
		}
	}
	if m.Scale != nil {
		return m.Scale.Validate()
	}
	return nil
}
