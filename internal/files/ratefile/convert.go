package ratefile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/currency"
	"github.com/varsel-risk/varsel/internal/base/fieldname"
	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Flags say how to convert a table's amounts.
type Flags struct {
	BaseCurrency string   `help:"Currency to convert a table's amounts to, if it has a currency column." placeholder:"CODE" group:"Currencies"`
	Rates        string   `help:"File of rates, with the columns date, currency and rate." placeholder:"FILE" group:"Currencies"`
	Amounts      []string `help:"Columns that are amounts, beside statement items and sizes; or none, to convert nothing." placeholder:"COLUMN" group:"Currencies"`
}

// Converting has a loader bring the amounts that it reads into one currency.
func (f Flags) Converting(loader table.Loader) table.Loader {
	// A table may be read once for each of several specs.
	note, told := loader.Note, map[string]bool{}
	loader.Note = func(message string) {
		if !told[message] {
			told[message] = true
			note(message)
		}
	}
	loader.Adjust = func(path string, file *table.File) error {
		c := converter{Flags: f, loader: loader, path: path, file: file}
		return c.run()
	}
	return loader
}

type converter struct {
	Flags
	loader table.Loader
	path   string
	file   *table.File
}

// lagSuffix is as a column's key has it.
var lagSuffix = regexp.MustCompile(`lag\d$`)

// isSize is true of the logarithm of an amount, which a rate shifts and doesn't multiply.
func isSize(column string) bool {
	name := lagSuffix.ReplaceAllString(fieldname.Key(column), "")
	return fieldname.Index([]string{"log_assets", "log_sales"}, name) >= 0
}

func (c *converter) isAmount(column string) bool {
	name := strings.TrimSuffix(lagSuffix.ReplaceAllString(fieldname.Key(column), ""), "change")
	standard := slices.Concat(event.BalanceItems(), event.FlowItems(), []string{"exposure", "undrawn", "amount"})
	return name != "employees" && fieldname.Index(standard, name) >= 0 || fieldname.Index(c.Amounts, column) >= 0
}

func (c *converter) run() error {
	if slices.Equal(c.Amounts, []string{"none"}) {
		return nil
	}
	base, err := currency.Code(c.BaseCurrency)
	if err != nil {
		return fmt.Errorf("--base-currency: %q %w", c.BaseCurrency, err)
	}
	for _, name := range c.Amounts {
		if fieldname.Index(c.file.Header, name) < 0 {
			return fmt.Errorf("--amounts: %s has no column %s", c.path, name)
		}
	}
	if fieldname.Index(c.file.Header, currencyColumn) < 0 {
		if c.Rates != "" {
			return fmt.Errorf("--rates: %s has no column %s", c.path, currencyColumn)
		}
		return nil
	}
	currencies, err := c.readCurrencies()
	if err != nil {
		return err
	}
	named := Named(currencies)
	if len(named) == 0 || len(named) == 1 && c.Rates == "" && cmp.Or(base, named[0]) == named[0] {
		return nil
	}
	return c.convertFrom(currencies, named, base)
}

// readCurrencies takes any text, since the column may be a model's category.
func (c *converter) readCurrencies() ([]string, error) {
	file, err := table.Read(c.path, c.loader.Options, []table.Column{{Name: currencyColumn, Type: table.Text}}, false)
	if err != nil {
		return nil, err
	}
	currencies := file.Table.Texts[currencyColumn]
	for row, text := range currencies {
		currencies[row] = strings.ToUpper(text)
	}
	return currencies, nil
}

func (c *converter) convertFrom(currencies, named []string, base string) error {
	columns := slices.Sorted(maps.Keys(c.file.Table.Numbers))
	amounts := slices.DeleteFunc(columns, func(name string) bool { return !c.isAmount(name) && !isSize(name) })
	rowsIn := fmt.Sprintf("%s has rows in %.100s", c.path, strings.Join(named, ", "))
	if len(amounts) == 0 {
		c.loader.Note(rowsIn + ". No column that is used is known to be an amount; name any that is with --amounts")
		return nil
	}
	listed := strings.Join(amounts, ", ")
	if c.Rates == "" {
		return c.withoutRates(fmt.Errorf("%s, so %s can't be compared between them; give --rates and "+
			"--base-currency, or --amounts none if they are converted already", rowsIn, listed))
	}
	rates, last, err := Read(c.Rates, c.loader.Options, base, currency.DefaultStaleDays)
	if err != nil {
		return err
	}
	days, err := c.readDays(last)
	if err != nil {
		return err
	}
	c.loader.Note(fmt.Sprintf("%s. Converted to %s: %s; name any other amount with --amounts", rowsIn, base, listed))
	c.convert(amounts, func(row int) firm.Quote { return rates.On(days[row]).Quote(currencies[row]) })
	return nil
}

// withoutRates only warns if nobody has asked for a conversion, since the column may be a category beside amounts that
// are converted already.
func (c *converter) withoutRates(problem error) error {
	if c.BaseCurrency != "" || len(c.Amounts) > 0 {
		return problem
	}
	c.loader.Note("warning: " + problem.Error() + ". The values are taken as they are")
	return nil
}

// readDays returns each row's date, so that none is converted at a later rate.
// A table with no dates is of the last day.
func (c *converter) readDays(last event.Date) ([]event.Date, error) {
	const dateColumn = "date"
	days := slices.Repeat([]event.Date{last}, c.file.Table.Rows)
	if fieldname.Index(c.file.Header, dateColumn) < 0 {
		c.loader.Note(fmt.Sprintf("%s has no column date, so every row takes the rates known on %s", c.path, last))
		return days, nil
	}
	dated := []table.Column{{Name: dateColumn, Type: table.Date, Complete: true}}
	file, err := table.Read(c.path, c.loader.Options, dated, true)
	if err != nil {
		return nil, err
	}
	for row := range days {
		days[row] = dateIn(file, dateColumn, row)
	}
	return days, nil
}

// fault is the rows whose rate is missing or stale in one currency.
type fault struct {
	first      firm.Quote
	line, rows int
}

func (c *converter) convert(amounts []string, quoteOf func(row int) firm.Quote) {
	var faults []fault
	for row := range c.file.Table.Rows {
		quote := quoteOf(row)
		for _, name := range amounts {
			value := &c.file.Table.Numbers[name][row]
			*value = converted(*value, quote, isSize(name))
		}
		if quote.Why == "" {
			continue
		}
		i := slices.IndexFunc(faults, func(f fault) bool {
			return f.first.Currency == quote.Currency && f.first.Stale == quote.Stale
		})
		if i < 0 {
			i, faults = len(faults), append(faults, fault{first: quote, line: c.file.Lines[row]})
		}
		faults[i].rows++
	}
	for _, f := range faults {
		outcome := "their amounts count as missing"
		if f.first.Stale {
			outcome = "it is used all the same"
		}
		c.loader.Note(fmt.Sprintf("warning: %s:%d: %s (%s); %s",
			c.path, f.line, f.first.Why, format.Plural(f.rows, "row"), outcome))
	}
}

func converted(value float64, quote firm.Quote, logged bool) float64 {
	switch {
	case quote.Missing():
		return math.NaN()
	case logged:
		return value + math.Log(quote.Rate)
	}
	return value * quote.Rate
}
