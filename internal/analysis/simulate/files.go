package simulate

import (
	"encoding/csv"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
)

const (
	statementsFile = "statements.csv"
	remarksFile    = "remarks.csv"
	outcomesFile   = "outcomes.csv"
	exposuresFile  = "exposures.csv"
	firmsFile      = "firms.csv"
	macroFile      = "macro.csv"
	ratingsFile    = "ratings.csv"
	fxFile         = "fx.csv"
	// The truth is in a folder of its own, where a replay doesn't look.
	truthFile     = "truth/pds.csv"
	trueFirmsFile = "truth/firms.csv"
)

// SettingsFile holds the settings that a messy bank's files need.
const SettingsFile = "varsel.yaml"

var headers = map[string]string{
	statementsFile: "firm_id,period_end,revision,total_assets,current_assets,cash,receivables,inventory," +
		"total_liabilities,current_liabilities,long_term_debt,bank_debt,equity,revenue,ebitda,ebit," +
		"interest_expense,net_income,dividends,known_on",
	remarksFile:   "firm_id,date,remark,remark_id,amount,withdrawn,known_on",
	outcomesFile:  "firm_id,date,outcome,known_on",
	exposuresFile: "firm_id,loan_id,date,exposure,undrawn,known_on",
	firmsFile:     "firm_id,name,sector,region,registered_on,known_on",
	macroFile:     "date,unemployment,short_rate,credit_spread,house_prices,known_on",
	ratingsFile:   "firm_id,date,source,pd",
	fxFile:        "date,currency,rate,known_on",
	truthFile:     "firm_id,date,quarter_pd",
	trueFirmsFile: "firm_id,status,currency,period_end,total_assets,cash,remarks,paid_remarks," +
		"exposure,exposure_in_base",
}

// files are the open CSV files. Each keeps its first error for close.
type files struct {
	open        []*os.File
	writers     map[string]*csv.Writer
	first, last event.Date
	random      *rand.Rand
	events      int
	columns     map[string][]string
	// mess is nil in a tidy bank.
	mess *mess
}

func createFiles(dir string, first, last event.Date, random *rand.Rand, options Options) (*files, error) {
	if err := os.MkdirAll(filepath.Join(dir, filepath.Dir(truthFile)), 0o755); err != nil {
		return nil, err
	}
	f := &files{
		writers: map[string]*csv.Writer{}, columns: map[string][]string{}, first: first, last: last, random: random,
	}
	for name := range headers {
		isMessy := name == fxFile || name == trueFirmsFile
		if name == ratingsFile && !options.Ratings || isMessy && !options.Messy {
			continue
		}
		file, err := os.Create(filepath.Join(dir, name))
		if err != nil {
			return nil, errors.Join(err, f.close())
		}
		f.open, f.writers[name] = append(f.open, file), csv.NewWriter(file)
		f.columns[name] = columnsOf(name, options)
		_ = f.writers[name].Write(f.columns[name])
	}
	if !options.Messy {
		return f, nil
	}
	f.mess = newMess(f, options.Seed)
	settings := "input:\n  base_currency: " + BaseCurrency + "\n"
	if err := os.WriteFile(filepath.Join(dir, SettingsFile), []byte(settings), 0o644); err != nil {
		return nil, errors.Join(err, f.close())
	}
	return f, nil
}

func columnsOf(name string, options Options) []string {
	header := headers[name]
	if options.Lenders > 0 && name == exposuresFile {
		header = strings.Replace(header, "undrawn", "undrawn,lender", 1)
	} else if options.Groups && name == firmsFile {
		header = strings.Replace(header, "registered_on", "registered_on,group_id", 1)
	}
	if len(options.Portfolios) > 0 && name == firmsFile {
		header = strings.Replace(header, "known_on", "portfolio,known_on", 1)
	}
	if options.Messy && messyColumns[name] != "" {
		header = strings.Replace(header, "known_on", messyColumns[name]+",known_on", 1)
	}
	return strings.Split(header, ",")
}

// write adds an event, unless the history ends before it is known. One in a hundred is delivered again later.
func (f *files) write(name string, knownOn event.Date, cells ...string) {
	deliveries := []event.Date{max(knownOn, f.first)}
	if f.random.Float64() < 0.01 {
		deliveries = append(deliveries, deliveries[0]+event.Date(f.random.IntN(60)))
	}
	if f.mess == nil {
		for _, day := range deliveries {
			f.putCells(name, day, cells)
		}
	} else if deliveries[0] <= f.last {
		r := row{}
		for i, cell := range cells {
			r[f.columns[name][i]] = cell
		}
		f.mess.deliver(name, r, deliveries)
	}
}

// put adds one row as it is.
func (f *files) put(name string, knownOn event.Date, r row) {
	columns := f.columns[name]
	cells := make([]string, len(columns)-1, len(columns))
	for i := range cells {
		cells[i] = r[columns[i]]
	}
	f.putCells(name, knownOn, cells)
}

func (f *files) putCells(name string, knownOn event.Date, cells []string) {
	if knownOn <= f.last {
		_ = f.writers[name].Write(append(cells, knownOn.String()))
		f.events++
	}
}

// idOf returns the id that a firm now has.
func (f *files) idOf(c *company) string {
	if f.mess == nil {
		return c.id
	}
	return f.mess.borrower(c.id).id
}

func (f *files) truth(firmID string, date event.Date, pd float64) {
	_ = f.writers[truthFile].Write([]string{firmID, date.String(), strconv.FormatFloat(pd, 'g', 6, 64)})
}

func (f *files) close() error {
	var errs []error
	for _, writer := range f.writers {
		writer.Flush()
		errs = append(errs, writer.Error())
	}
	for _, file := range f.open {
		errs = append(errs, file.Close())
	}
	return errors.Join(errs...)
}

func decimals(value float64) string { return strconv.FormatFloat(value, 'f', 2, 64) }

func whole(value float64) string { return strconv.FormatFloat(math.Ceil(value), 'f', 0, 64) }
