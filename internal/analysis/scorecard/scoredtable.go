package scorecard

import (
	"fmt"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/files/table"
)

// knockOutColumn is how decide tells cutoffs that no cut-off accepts an application.
const knockOutColumn = "knocked_out_by"

// ScoredTable is a file of applications, each with a PD or points, and an outcome.
type ScoredTable struct {
	Table string
	// By is the column to cut: pd or points. Amount names one of amounts lent, or none.
	By, Outcome, Amount string
}

// Read returns the applications, ready for Tabulate.
func (s ScoredTable) Read(loader table.Loader) (a Applications, err error) {
	columns := []table.Column{
		{Name: s.By, Type: table.Number, Complete: true}, {Name: s.Outcome, Type: table.Flag, Complete: true},
		{Name: knockOutColumn, Optional: true},
	}
	if s.Amount != "" {
		columns = append(columns, table.Column{Name: s.Amount, Type: table.Number, Complete: true})
	}
	file, err := loader.Read(s.Table, columns, false)
	if err != nil {
		return a, err
	}
	a = Applications{
		Scores: file.Table.Numbers[s.By], ByPoints: s.By == "points",
		Bad: file.Flags(s.Outcome), Amounts: file.Table.Numbers[s.Amount],
	}
	for _, rules := range file.Table.Texts[knockOutColumn] {
		a.KnockedOut = append(a.KnockedOut, rules != "")
	}
	if row := slices.IndexFunc(a.Amounts, func(amount float64) bool { return amount < 0 }); row >= 0 {
		return a, fmt.Errorf("%s:%d: %s is negative", s.Table, file.Lines[row], s.Amount)
	}
	if row := slices.IndexFunc(a.Amounts, math.IsNaN); row >= 0 {
		return a, fmt.Errorf("%s:%d: %s can't be added to the others without a rate",
			s.Table, file.Lines[row], s.Amount)
	}
	return a, checkPDs(s.Table, file)
}

func checkPDs(path string, file *table.File) error {
	pds := file.Table.Numbers["pd"]
	if row := slices.IndexFunc(pds, func(pd float64) bool { return pd < 0 || pd > 1 }); row >= 0 {
		return fmt.Errorf("%s:%d: pd is %v, and must be from 0 to 1; write 2%% as 0.02",
			path, file.Lines[row], pds[row])
	}
	return nil
}
