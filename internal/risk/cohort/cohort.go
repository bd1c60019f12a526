// Package cohort holds the live firms of a period's end, as known that day,
// and stores them as Parquet.
package cohort

import (
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// The columns that every cohort has beside its features.
const (
	columnFirmID  = "firm_id"
	columnDate    = "date"
	columnPD      = "pd"
	columnGrade   = "grade"
	columnVersion = "model_version"
	// ColumnPortfolio is there only where portfolios are configured.
	ColumnPortfolio = "portfolio"

	Sector = "sector"
	Region = "region"
	// Size is the feature that divides firms into small, medium and large.
	Size = "log_assets"
)

// Reserved lists the names that a numeric feature can't have.
func Reserved() []string {
	return []string{columnFirmID, columnDate, columnPD, columnGrade, columnVersion, Sector, Region}
}

// IsText reports whether a feature is a category rather than a number.
func IsText(feature string) bool { return feature == Sector || feature == Region }

// Cohort has a row for each firm, in order of firm id.
type Cohort struct {
	Date    event.Date
	FirmIDs []string
	// Before the first model, PDs are NaN, grades empty and versions zero.
	PDs      []float64
	Grades   []string
	Versions []int
	// Portfolios is nil for a cohort from a time without portfolios.
	Portfolios []string
	Features   model.Table
	// Lacks lists the features that were asked for, and that it doesn't hold in the meaning that was wanted.
	Lacks []string
}

// New returns an empty cohort with the named numeric features, and the categories.
func New(date event.Date, features []string) *Cohort {
	c := &Cohort{Date: date, Features: model.Table{
		Numbers: map[string][]float64{}, Texts: map[string][]string{Sector: nil, Region: nil},
	}}
	for _, name := range features {
		if !IsText(name) {
			c.Features.Numbers[name] = nil
		}
	}
	return c
}

// Version returns the model version that scored the whole cohort. It is zero
// if there was none, or if the period ended in the middle of a switch.
func (c *Cohort) Version() int {
	if len(c.Versions) == 0 || slices.Min(c.Versions) != slices.Max(c.Versions) {
		return 0
	}
	return c.Versions[0]
}

// Portfolio returns the name of the portfolio that a row's firm was in.
func (c *Cohort) Portfolio(row int) string {
	if c.Portfolios == nil {
		return records.DefaultPortfolio
	}
	return c.Portfolios[row]
}

// Keep drops the firms of every portfolio but one, which is given by its key.
func (c *Cohort) Keep(portfolio string) {
	if c.Portfolios == nil && portfolio == "" {
		return
	}
	var rows []int
	for row := range c.FirmIDs {
		if records.PortfolioKey(c.Portfolio(row)) == portfolio {
			rows = append(rows, row)
		}
	}
	if len(rows) < len(c.FirmIDs) {
		*c = *c.pick(rows)
	}
}

// sortByFirm makes the cohort the same however its firms were partitioned. It
// drops repeats, which a cohort that was stored without its row count may have.
func (c *Cohort) sortByFirm() {
	order := orderOf(c.FirmIDs)
	c.Features.Rows = len(c.FirmIDs)
	if len(order) < len(c.FirmIDs) || !slices.IsSorted(order) {
		*c = *c.pick(order)
	}
}

// Only returns the cohort with some of its rows, which are given in order.
func (c *Cohort) Only(rows []int) *Cohort {
	if len(rows) == c.Features.Rows {
		return c
	}
	return c.pick(rows)
}

func (c *Cohort) pick(rows []int) *Cohort {
	picked := *c
	picked.Portfolios = pick.RowsOrNil(c.Portfolios, rows)
	picked.FirmIDs = pick.RowsOrNil(c.FirmIDs, rows)
	picked.PDs = pick.RowsOrNil(c.PDs, rows)
	picked.Grades = pick.RowsOrNil(c.Grades, rows)
	picked.Versions = pick.RowsOrNil(c.Versions, rows)
	picked.Features = c.Features.Subset(rows)
	return &picked
}

var missing = math.NaN()
