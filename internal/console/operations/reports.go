package operations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/varsel-risk/varsel/internal/analysis/validationreport"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/risk/validation"
)

// ReportYear is a year that can be validated: a model scored its firms at the start, and they were followed to the end.
type ReportYear struct {
	Year int `json:"year"`
	review.Performance
}

// ReportYears lists the years that have a validation report, oldest first.
func (c *Operations) ReportYears(ctx context.Context, p Paging) (Page[ReportYear], error) {
	years, err := store.Get(ctx, c.env.Store, readReportYears)
	return pageOf(p, years, err)
}

func readReportYears(tx *store.Tx) (years []ReportYear, _ error) {
	performance, err := reviewdb.Performance(tx)
	for _, p := range performance {
		if end := p.Through.Time(); p.HorizonMonths == 12 && end.Month() == time.December {
			years = append(years, ReportYear{end.Year(), p})
		}
	}
	return years, err
}

// Yearly names a year.
type Yearly struct {
	Year int `json:"year"`
}

// Validation asks for a year to be validated. Year zero is the latest that is complete.
type Validation struct {
	Yearly
	Options validation.Options
}

// Validate returns a year's validation report.
func (c *Operations) Validate(ctx context.Context, v Validation) (*validationreport.Record, error) {
	return validationreport.Load(ctx, c.env.Store, v.Year, v.Options)
}

// Report runs Validate in the background, with the default options of varsel report.
func (c *Operations) Report(ctx context.Context, y Yearly) (Computed[validationreport.Record], error) {
	return c.report(ctx, c.heavy, y)
}

func (c *Operations) report(ctx context.Context, j *jobs, y Yearly) (none Computed[validationreport.Record], _ error) {
	years, yearsErr := store.Get(ctx, c.env.Store, readReportYears)
	now, nowErr := c.Now(ctx)
	if err := errors.Join(yearsErr, nowErr); err != nil {
		return none, err
	}
	if !slices.ContainsFunc(years, func(known ReportYear) bool { return known.Year == y.Year }) {
		return none, problem(NotFound, "%d has no scored cohort that was followed through it", y.Year)
	}
	options := validation.Options{AssetCorrelation: c.settings.AssetCorrelation, Confidence: 0.9, SeverityRatio: 0.01}
	key := fmt.Sprint("report ", y.Year, now.ModelVersion)
	return compute(j, key, func(ctx context.Context) (*validationreport.Record, error) {
		return c.Validate(ctx, Validation{y, options})
	})
}

// ReportFile returns a year's report as one HTML file.
func (c *Operations) ReportFile(ctx context.Context, y Yearly) (Document, error) {
	record, err := c.awaitReport(ctx, y)
	if err != nil {
		return Document{}, err
	}
	file, err := record.Page().HTML()
	return Document{reportName(record) + ".html", HTML, file}, err
}

// ReportWorkbook returns a year's report's tables as an xlsx file.
func (c *Operations) ReportWorkbook(ctx context.Context, y Yearly) (Document, error) {
	record, err := c.awaitReport(ctx, y)
	if err != nil {
		return Document{}, err
	}
	file, err := validationreport.Workbook(record.Page())
	return Document{reportName(record) + ".xlsx", mediaTypes[sheet.XLSX], file}, err
}

func reportName(record *validationreport.Record) string {
	if record.Portfolio == "" {
		return fmt.Sprintf("validation-%d", record.Year)
	}
	return fmt.Sprintf("validation-%d-%s", record.Year, record.Portfolio)
}

// awaitReport waits for as long as ctx allows. The work ends with a request that is cancelled, unless others want it.
func (c *Operations) awaitReport(ctx context.Context, y Yearly) (*validationreport.Record, error) {
	whileWaiting := c.heavy.wantedFor(2 * time.Second)
	for {
		switch r, err := c.report(ctx, whileWaiting, y); {
		case errors.Is(ctx.Err(), context.DeadlineExceeded):
			// The caller is told to come back, so the work must go on until then.
			_, err = c.Report(context.WithoutCancel(ctx), y)
			return nil, cmp.Or(err, problem(Unavailable, "the report is still being made; ask again in a minute"))
		case ctx.Err() != nil:
			return nil, problem(Unavailable, "the request was cancelled")
		case err != nil:
			return nil, err
		case r.State == Failed:
			return nil, problem(Refused, "%s", r.Reason)
		case r.State == Done:
			return r.Result, nil
		}
	}
}
