// Command varsel runs all three services in one process, and holds the
// analyst's and the operator's commands.
package main

import (
	_ "embed"

	"github.com/varsel-risk/varsel/internal/app/cli"
)

type commands struct {
	Demo     demoCommand     `cmd:"" group:"Run" help:"Stream a simulated bank through the pipeline and tell what happens."`
	Serve    serveCommand    `cmd:"" group:"Run" help:"Run the ingestor, scorer and monitor in one process."`
	Send     sendCommand     `cmd:"" group:"Run" help:"Send event files."`
	Rejects  rejectsCommand  `cmd:"" group:"Run" help:"List rejected records, correct them and send them again."`
	Replay   replayCommand   `cmd:"" group:"Run" help:"Run a folder of history through the services on business time."`
	Backfill backfillCommand `cmd:"" group:"Run" help:"Load a folder of history into an installation that is running."`
	Simulate simulateCommand `cmd:"" group:"Run" help:"Write a simulated bank as event files."`

	Status   statusCommand   `cmd:"" group:"Monitor" help:"Show the live model, its tests and its changes."`
	Cohorts  cohortsCommand  `cmd:"" group:"Monitor" help:"List the cohorts, where they came from and what they lack."`
	Findings findingsCommand `cmd:"" group:"Monitor" help:"List findings, or break one down by sector, region and size."`
	Ratings  ratingsCommand  `cmd:"" group:"Monitor" help:"Count supplied ratings, and compare them with the live model."`
	Report   reportCommand   `cmd:"" group:"Monitor" help:"Write a validation report on the monitored model, as HTML or xlsx."`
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
	lendingCommands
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
	return cli.Program{
		Name: "varsel", Description: "A streaming credit-risk monitor.", Grammar: &commands{}, Examples: examples,
	}
}

func main() { program().Main() }
