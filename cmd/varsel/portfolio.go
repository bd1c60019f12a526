package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/config"
	"github.com/varsel-risk/varsel/internal/page"
	"github.com/varsel-risk/varsel/internal/sheet"
)

type portfolioCommands struct {
	Loss   lossCommand   `cmd:"" group:"Portfolio" help:"Compute the CreditRisk+ loss distribution of a portfolio file or the live book."`
	Stress stressCommand `cmd:"" group:"Portfolio" help:"Project a book's losses under a macro scenario."`
}

// bookFlags say which loans a command works on.
type bookFlags struct {
	Portfolio        string   `help:"File with a row for each loan (default: the live book)." placeholder:"FILE"`
	LGD              *float64 `help:"Share lost on default, for loans with none of their own (default: 0.45)." placeholder:"SHARE"`
	ConversionFactor *float64 `help:"Share of the undrawn amount that is drawn by default (default: 0.75)." placeholder:"SHARE"`
	By               []string `help:"Sum by any of lender, sector, region, age, grade, group and firm." placeholder:"NAME"`
	cli.Settings
	formatFlags
}

func (f bookFlags) load() (config.Config, error) {
	// A book is large and lives to the end, so the services' roomy heap would triple it.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(80)
	}
	settings, err := f.Load()
	if err != nil {
		return settings, err
	}
	setIfGiven(&settings.Portfolio.LGD, f.LGD)
	setIfGiven(&settings.Portfolio.ConversionFactor, f.ConversionFactor)
	return settings, settings.Portfolio.Validate()
}

func setIfGiven(setting, flag *float64) {
	if flag != nil {
		*setting = *flag
	}
}

// outputFlags choose how a result with tables is written.
type outputFlags struct {
	jsonFlag
	Format sheet.Format `help:"How to print the result: ${enum}." enum:"table,json,csv,xlsx" default:"table"`
	Out    string       `help:"Write the result here instead, as .csv, .xlsx, .json or .txt." placeholder:"FILE"`
	Only   string       `help:"Write only the table of this name. CSV otherwise holds the first." placeholder:"TABLE"`
}

// checkNames refuses a file of no known format before any long work.
func checkNames(paths ...string) error {
	for _, path := range paths {
		if _, err := sheet.FormatOf(path); path != "" && err != nil {
			return err
		}
	}
	return nil
}

// emit writes a result: its value as JSON, and otherwise its tables.
func (f outputFlags) emit(value any, tables ...sheet.Table) (err error) {
	if f.Only != "" {
		var names []string
		for _, t := range tables {
			names = append(names, t.Name)
		}
		i := slices.Index(names, f.Only)
		if i < 0 {
			return fmt.Errorf("--only: there is no table %q; there are %s", f.Only, strings.Join(names, ", "))
		}
		tables, value = tables[i:i+1], map[string]sheet.Table{f.Only: tables[i]}
	}
	if f.JSON {
		f.Format = sheet.JSON
	}
	if f.Out != "" {
		if err := writeResult(f.Out, value, tables); err != nil || !f.JSON {
			return err
		}
	}
	switch {
	case f.Format == sheet.JSON:
		return printJSON(value)
	case f.Format == sheet.XLSX && term.IsTerminal(int(os.Stdout.Fd())):
		return errors.New("a workbook can't be shown in a terminal: give --out FILE.xlsx")
	}
	return sheet.Write(os.Stdout, f.Format, tables...)
}

func writeResult(path string, value any, tables []sheet.Table) error {
	if format, _ := sheet.FormatOf(path); format != sheet.JSON {
		return sheet.WriteFile(path, tables...)
	}
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}

// writeTable writes a table to a file, if one is named.
func writeTable(path string, t sheet.Table) error {
	if path == "" {
		return nil
	}
	return sheet.WriteFile(path, t)
}

// writeReport lays out a page only if a file is named for it.
func writeReport(path string, layOut func() page.Page) error {
	if path == "" {
		return nil
	}
	return writeHTML(path, layOut())
}

func tellNotesAndWarnings(notes, warnings []string) {
	for _, message := range notes {
		note(message)
	}
	for _, warning := range warnings {
		note("warning: " + warning)
	}
}
