// Command varsel runs all three services in one process, and holds the
// analyst's and the operator's commands.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/table"
)

type commands struct {
	Demo     demoCommand     `cmd:"" help:"Stream a simulated bank through the pipeline and tell what happens."`
	Serve    cli.Server      `cmd:"" help:"Run the ingestor, scorer and monitor in one process."`
	Send     sendCommand     `cmd:"" help:"Send event files."`
	Replay   replayCommand   `cmd:"" help:"Run a folder of history through the services on business time."`
	Status   statusCommand   `cmd:"" help:"Show the live model, its tests and its changes."`
	Export   exportCommand   `cmd:"" help:"Write the monitor's record to files, with the cohorts as Parquet."`
	Fit      fitCommand      `cmd:"" help:"Fit a model on a table."`
	Score    scoreCommand    `cmd:"" help:"Score a table with a model."`
	Validate validateCommand `cmd:"" help:"Test the PDs and grades in a table against its defaults."`
	Report   reportCommand   `cmd:"" help:"Write a validation report on the monitored model, as one HTML file."`
	Features featuresCommand `cmd:"" help:"List the feature catalogue."`
	Simulate simulateCommand `cmd:"" help:"Write a simulated bank as event files."`
}

func main() {
	cli.Main("varsel", "A streaming credit-risk monitor.", &commands{})
}

// formatFlags settle what a file can't say for itself.
type formatFlags struct {
	DateOrder string `help:"Order of ambiguous dates: dmy or mdy." placeholder:"ORDER" group:"File format"`
	Decimal   string `help:"Decimal mark of ambiguous numbers: point or comma." placeholder:"MARK" group:"File format"`
	Encoding  string `help:"Code page of text that isn't Unicode, such as windows-1250." placeholder:"NAME" group:"File format"`
	Sheet     string `help:"Sheet of a workbook." placeholder:"NAME" group:"File format"`
}

func (f formatFlags) options() table.Options {
	return table.Options{DateOrder: f.DateOrder, Decimal: f.Decimal, Encoding: f.Encoding, Sheet: f.Sheet}
}

type jsonFlag struct {
	JSON bool `help:"Print one JSON object."`
}

func printJSON(value any) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

func note(message string) { fmt.Fprintln(os.Stderr, message) }

// withInstallation runs work on an installation that is already in use.
func withInstallation(ctx context.Context, settings cli.Settings, work func(*app.App) error) error {
	c, err := settings.Load()
	if err != nil {
		return err
	}
	a, err := app.Open(ctx, c, app.Options{Logger: cli.Logger(slog.LevelWarn), Existing: true})
	if err != nil {
		return err
	}
	return errors.Join(work(a), a.Close())
}
