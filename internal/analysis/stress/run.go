package stress

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// Options adjust a stress run.
type Options struct {
	By []portfolio.Dimension
	// LGDShifts are added to every loan's LGD, and AssetFalls are shares taken off every firm's assets, one at a time.
	LGDShifts, AssetFalls []float64
}

// DefaultOptions have the usual sensitivities.
func DefaultOptions() Options {
	return Options{LGDShifts: []float64{-0.1, 0.1}, AssetFalls: []float64{0.1, 0.2}}
}

// Validate reports the first option that is wrong.
func (o Options) Validate() error {
	for _, shift := range o.LGDShifts {
		if !(math.Abs(shift) <= 1) {
			return fmt.Errorf("a shift in LGD must be from -1 to 1, not %g", shift)
		}
	}
	for _, fall := range o.AssetFalls {
		if !(fall >= 0 && fall <= 0.99) {
			return fmt.Errorf("a fall in assets must be from 0 to 0.99, not %g", fall)
		}
	}
	return nil
}

// Report is a book's expected loss over a scenario.
type Report struct {
	Scenario string `json:"scenario"`
	Exposure
	ExpectedLoss float64 `json:"expected_loss"`
	// UnchangedLoss is the expected loss if the economy stays as in the scenario's first row.
	UnchangedLoss   float64           `json:"expected_loss_if_unchanged"`
	Quarters        []Quarter         `json:"quarters"`
	Segments        *sheet.Table      `json:"segments,omitempty"`
	SegmentQuarters *sheet.Table      `json:"segment_quarters,omitempty"`
	Sensitivities   []Sensitivity     `json:"sensitivities"`
	Fit             *Fit              `json:"fit"`
	Coefficients    []fit.Coefficient `json:"coefficients,omitempty"`
	Warnings        []string          `json:"warnings"`

	// FirmPDs and LoanLosses have a column for each quarter.
	FirmPDs    sheet.Table `json:"-"`
	LoanLosses sheet.Table `json:"-"`
}

// Quarter is one quarter of a scenario. Its PD is for three months, and a mean over firms.
type Quarter struct {
	Date           event.Date `json:"date"`
	MeanPD         float64    `json:"mean_pd"`
	ExpectedLoss   float64    `json:"expected_loss"`
	CumulativeLoss float64    `json:"cumulative_loss"`
}

// Sensitivity is the scenario's expected loss with one assumption changed.
type Sensitivity struct {
	LGDShift  float64 `json:"lgd_shift"`
	AssetFall float64 `json:"asset_fall"`
	// ExpectedLoss is nil, with the Reason, if the model can't react to the change.
	ExpectedLoss *float64 `json:"expected_loss"`
	Reason       string   `json:"reason,omitempty"`
}

// RunLive estimates the Riksbank model on the record, and runs the live book through a scenario.
func RunLive(
	ctx context.Context, db *store.Store, settings Settings, scenario Scenario, options Options,
) (*Report, error) {
	m, err := Estimate(Riksbank(), RecordedPast(ctx, db, settings), settings)
	if err != nil {
		return nil, err
	}
	return store.Get(ctx, db, func(tx *store.Tx) (*Report, error) {
		b, err := LiveBook(tx, settings)
		if err != nil {
			return nil, err
		}
		return Run(ctx, m, b, scenario, options)
	})
}

// Run takes a static book through a scenario: every quarter has the same loans, and its firms the same accounts.
func Run(ctx context.Context, m *Model, b *Book, scenario Scenario, options Options) (*Report, error) {
	if err := cmp.Or(scenario.Validate(), options.Validate()); err != nil {
		return nil, err
	}
	for _, series := range m.Series() {
		if scenario.Series[series] == nil {
			return nil, fmt.Errorf("%s: there is no column %s, which the model reads", scenario.Name, series)
		}
	}
	pds, err := m.project(ctx, b, scenario, options.AssetFalls)
	if err != nil {
		return nil, err
	}
	breakdown := b.breakdown(options.By...)
	segments, whole := breakdown.Sum(b.totalsAt(pds.total))
	if math.IsNaN(whole.ExpectedLoss) {
		return nil, ErrNoPDs
	}
	r := &Report{
		Scenario: scenario.Name, Exposure: b.exposure(whole.Totals), ExpectedLoss: whole.ExpectedLoss,
		Coefficients: m.coefficients,
		Fit:          cmp.Or(m.Fit, &Fit{Reason: "the model wasn't held against a history", Quarters: []Rates{}}),
	}
	losses := r.addQuarters(b, breakdown, scenario.Dates[1:], pds)
	if len(options.By) > 0 {
		r.addSegments(breakdown.Segments, options.By, segments, losses)
	}
	r.addSensitivities(b, breakdown, pds, options)
	r.addDetails(b, breakdown, pds)
	r.Warnings = append(b.warningsAt(pds.total, r.Coverage),
		slices.Concat(scenario.notes, m.warnings, pds.warnings, pds.clippingWarnings())...)
	r.explainFalls(m, b)
	return r, nil
}

// addQuarters returns each quarter's loss by segment.
func (r *Report) addQuarters(b *Book, breakdown *portfolio.Breakdown, dates []event.Date, pds *projection) [][]float64 {
	losses := make([][]float64, len(dates))
	r.Quarters = make([]Quarter, len(dates))
	workers := min(runtime.GOMAXPROCS(0), 4) // each holds a copy of the segments
	parallel.Each(workers, func(worker int) {
		for q := worker; q < len(dates); q += workers {
			segments, whole := breakdown.Sum(b.totalsAt(pds.quarters[q]))
			losses[q] = make([]float64, len(segments))
			for s := range segments {
				losses[q][s] = segments[s].ExpectedLoss
			}
			r.Quarters[q] = Quarter{
				Date: dates[q], MeanPD: meanOfKnown(pds.quarters[q]), ExpectedLoss: whole.ExpectedLoss,
			}
		}
	})
	cumulative := 0.0
	for q := range r.Quarters {
		cumulative += r.Quarters[q].ExpectedLoss
		r.Quarters[q].CumulativeLoss = cumulative
	}
	return losses
}

func meanOfKnown(values []float64) float64 {
	var sum, known float64
	for _, value := range values {
		if !math.IsNaN(value) {
			sum, known = sum+value, known+1
		}
	}
	return sum / known
}

func (r *Report) addSensitivities(b *Book, breakdown *portfolio.Breakdown, pds *projection, options Options) {
	loss := func(totals func(int) portfolio.Totals) float64 {
		_, whole := breakdown.Losses(totals)
		return whole.ExpectedLoss
	}
	r.UnchangedLoss, r.Sensitivities = loss(b.totalsAt(pds.unchanged)), []Sensitivity{}
	for _, shift := range options.LGDShifts {
		shifted := loss(b.totalsWith(pds.total, shift))
		r.Sensitivities = append(r.Sensitivities, Sensitivity{LGDShift: shift, ExpectedLoss: new(shifted)})
	}
	for i, fall := range options.AssetFalls {
		afterFall := loss(b.totalsAt(pds.afterFall[i]))
		r.Sensitivities = append(r.Sensitivities, Sensitivity{AssetFall: fall, ExpectedLoss: new(afterFall)})
	}
}

func (p *projection) clippingWarnings() []string {
	var zeros, all float64
	for _, pds := range p.quarters {
		for _, pd := range pds {
			zeros, all = zeros+indicator(pd == 0), all+indicator(!math.IsNaN(pd))
		}
	}
	if zeros < 0.05*all {
		return nil
	}
	return []string{
		fmt.Sprintf("the linear model's PD is below zero, and counts as zero, for %.0f%% of firms and quarters",
			100*zeros/all),
	}
}
