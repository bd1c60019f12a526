// Command varsel runs all three services in one process, and holds the
// analyst's and the operator's commands.
package main

import (
	"context"
	_ "embed"
	"errors"
	"log/slog"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/table"
)

type commands struct {
	Demo     demoCommand     `cmd:"" group:"Run" help:"Stream a simulated bank through the pipeline and tell what happens."`
	Serve    cli.Server      `cmd:"" group:"Run" help:"Run the ingestor, scorer and monitor in one process."`
	Send     sendCommand     `cmd:"" group:"Run" help:"Send event files."`
	Rejects  rejectsCommand  `cmd:"" group:"Run" help:"List rejected records, correct them and send them again."`
	Replay   replayCommand   `cmd:"" group:"Run" help:"Run a folder of history through the services on business time."`
	Simulate simulateCommand `cmd:"" group:"Run" help:"Write a simulated bank as event files."`

	Status   statusCommand   `cmd:"" group:"Monitor" help:"Show the live model, its tests and its changes."`
	Findings findingsCommand `cmd:"" group:"Monitor" help:"List findings, or break one down by sector, region and size."`
	Report   reportCommand   `cmd:"" group:"Monitor" help:"Write a validation report on the monitored model, as one HTML file."`
	Export   exportCommand   `cmd:"" group:"Monitor" help:"Write the monitor's record to files, with the cohorts as Parquet."`

	Challengers challengersCommand `cmd:"" group:"Govern" help:"List challengers, or show one with its impact."`
	Approve     approveCommand     `cmd:"" group:"Govern" help:"Approve a held challenger."`
	Reject      rejectCommand      `cmd:"" group:"Govern" help:"Turn down a waiting challenger."`
	Rollback    rollbackCommand    `cmd:"" group:"Govern" help:"Go back to an earlier model version."`
	Import      importCommand      `cmd:"" group:"Govern" help:"Propose a model that was fitted elsewhere."`
	Override    overrideCommand    `cmd:"" group:"Govern" help:"Set, end and list analysts' grade overrides."`
	Model       modelCommand       `cmd:"" group:"Govern" help:"Show which model was live on a date."`
	Reproduce   reproduceCommand   `cmd:"" group:"Govern" help:"Compute a firm's past score again, and compare it byte for byte."`
	Audit       auditCommand       `cmd:"" group:"Govern" help:"List and verify the audit log."`

	Fit      fitCommand      `cmd:"" group:"Tables" help:"Fit a model on a table."`
	Score    scoreCommand    `cmd:"" group:"Tables" help:"Score a table with a model."`
	Validate validateCommand `cmd:"" group:"Tables" help:"Test the PDs and grades in a table against its defaults."`
	Features featuresCommand `cmd:"" group:"Tables" help:"List the feature catalogue."`

	selectionCommands
	decisionCommands
	portfolioCommands
	deskCommands
	deliveryCommands
	accessCommands
	upkeepCommands

	Completion cli.Completion `cmd:"" group:"Upkeep" help:"Print a script that lets your shell complete commands and flags."`
}

//go:embed examples.txt
var examples string

func program() cli.Program {
	return cli.Program{Name: "varsel", Description: "A streaming credit-risk monitor.", Grammar: &commands{}, Examples: examples}
}

func main() { program().Main() }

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
