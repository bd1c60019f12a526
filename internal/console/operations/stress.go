package operations

import (
	"cmp"
	"context"
	"crypto/rand"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/analysis/stress"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// Economy is where a scenario starts: the last quarter that has ended, and the latest value of each series, or null.
type Economy struct {
	Date   event.Date          `json:"date,omitempty"`
	Series map[string]*float64 `json:"series"`
}

// Economy returns the standard macro series as they stand.
func (c *Operations) Economy(ctx context.Context, _ None) (Economy, error) {
	live, err := store.Get(ctx, c.env.Store, book.Open)
	if err != nil {
		return Economy{}, err
	}
	var names []string
	for _, field := range event.Fields(event.KindMacro) {
		if field.Type == event.TypeNumber {
			names = append(names, field.Name)
		}
	}
	features, err := firm.Compile(c.settings.Stress.Formulas, names)
	if err != nil {
		return Economy{}, err
	}
	e := Economy{Series: map[string]*float64{}}
	if live.Date != 0 {
		e.Date = live.Date.PeriodEnd(3).AddMonths(-3)
	}
	for i, value := range features.Values(nil, &firm.State{}, live.Economy, live.Date) {
		e.Series[names[i]] = nil
		if !math.IsNaN(value) {
			e.Series[names[i]] = &value
		}
	}
	return e, nil
}

// StressRequest is a scenario to run the live book through.
type StressRequest struct {
	stress.Scenario
	Segmented
}

// StressRun is a run that was asked for. It is kept in memory, by the process that ran it.
type StressRun struct {
	ID string `json:"id"`
	Computed[stress.Report]
}

// StartStress starts a stress run in the background.
func (c *Operations) StartStress(_ context.Context, r StressRequest) (StressRun, error) {
	options := stress.DefaultOptions()
	var err error
	options.By, err = portfolio.ParseDimensions(r.Dimensions())
	if err != nil {
		return StressRun{}, InvalidField("by", "%v", err)
	}
	if slices.Contains(options.By, portfolio.Firm) || slices.Contains(options.By, portfolio.Group) {
		return StressRun{}, InvalidField("by",
			"a row for each firm or group is for varsel stress, which writes it to a file")
	}
	if err := r.Validate(); err != nil {
		return StressRun{}, problem(Invalid, "%v", err)
	}
	r.Name = cmp.Or(r.Name, "scenario")
	run := StressRun{ID: rand.Text()}
	// Whoever starts a run may come back for it much later.
	unwatched := c.heavy.wantedFor((mostWaiting + 1) * longestJob)
	run.Computed, err = compute(unwatched, "stress "+run.ID, func(ctx context.Context) (*stress.Report, error) {
		report, err := stress.RunLive(ctx, c.env.Store, c.settings.Stress, r.Scenario, options)
		if err == nil {
			report.FirmPDs, report.LoanLosses = sheet.Table{}, sheet.Table{}
			detach(report.Segments)
			detach(report.SegmentQuarters)
		}
		return report, err
	})
	return run, err
}

// StressUpload is a scenario as a file, with a row for each quarter.
type StressUpload struct {
	File
	Segmented
}

// UploadStress reads a scenario, and starts a run of it.
func (c *Operations) UploadStress(ctx context.Context, u StressUpload) (StressRun, error) {
	r := StressRequest{Segmented: u.Segmented}
	err := c.withFile(u.File, func(path string) (err error) {
		r.Scenario, err = stress.ReadScenario(path, u.options(), c.settings.Stress.MacroSeries...)
		return err
	})
	if err != nil {
		return StressRun{}, err
	}
	return c.StartStress(ctx, r)
}

// Started names a stress run.
type Started struct {
	ID string `json:"id"`
}

// Stress returns a run as far as it has come.
func (c *Operations) Stress(_ context.Context, s Started) (StressRun, error) {
	run, known := recall[stress.Report](c.heavy, "stress "+s.ID)
	if !known {
		return StressRun{}, problem(NotFound,
			"there is no such stress run; only the latest are kept, and none outlasts a restart")
	}
	return StressRun{s.ID, run}, nil
}

// Project runs a prepared study on the record, for a caller that can wait.
func (c *Operations) Project(ctx context.Context, study *stress.Study) (*stress.Report, error) {
	return study.OnRecord(ctx, c.env.Store)
}
