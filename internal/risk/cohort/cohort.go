// Package cohort holds the live firms of a period's end, as known that day,
// and stores them as Parquet.
package cohort

import (
	"cmp"
	"math"
	"slices"
	"strings"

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
	var rows []int
	for row := range c.FirmIDs {
		if records.PortfolioKey(c.Portfolio(row)) == portfolio {
			rows = append(rows, row)
		}
	}
	if len(rows) < len(c.FirmIDs) {
		c.pickRows(rows)
	}
}

// sortByFirm makes the cohort the same however its firms were partitioned. It
// drops repeats, which a cohort that was stored without its row count may have.
func (c *Cohort) sortByFirm() {
	c.Features.Rows = len(c.FirmIDs)
	if c.inOrder() {
		return
	}
	order := make([]int, len(c.FirmIDs))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(strings.Compare(c.FirmIDs[a], c.FirmIDs[b]), a-b) })
	order = slices.CompactFunc(order, func(a, b int) bool { return c.FirmIDs[a] == c.FirmIDs[b] })
	c.pickRows(order)
}

func (c *Cohort) inOrder() bool {
	for row := 1; row < len(c.FirmIDs); row++ {
		if c.FirmIDs[row-1] >= c.FirmIDs[row] {
			return false
		}
	}
	return true
}

func (c *Cohort) pickRows(order []int) {
	if c.Portfolios != nil {
		c.Portfolios = pick.Rows(c.Portfolios, order)
	}
	c.FirmIDs = pick.Rows(c.FirmIDs, order)
	c.PDs = pick.Rows(c.PDs, order)
	c.Grades = pick.Rows(c.Grades, order)
	c.Versions = pick.Rows(c.Versions, order)
	c.Features.Rows = len(order)
	for name, values := range c.Features.Numbers {
		c.Features.Numbers[name] = pick.Rows(values, order)
	}
	for name, values := range c.Features.Texts {
		c.Features.Texts[name] = pick.Rows(values, order)
	}
}

var missing = math.NaN()
