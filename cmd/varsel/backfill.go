package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/backfill"
	"github.com/varsel-risk/varsel/pkg/event"
)

type backfillCommand struct {
	Dir     string `arg:"" help:"Folder of event files."`
	Rejects string `help:"List the rows that are left out in this file, as JSON lines." placeholder:"FILE"`
	decision
	formatFlags
}

func (c *backfillCommand) Run(ctx context.Context) error {
	request := operations.Backfill{
		Dir: c.Dir, Format: c.options(), RejectsFile: c.Rejects, Signed: c.signed(),
		Note: note, Progress: stepPrinter(),
	}
	err := call(ctx, c.query, (*ops).Backfill, request, printBackfilled)
	if errors.Is(err, app.ErrNoData) {
		return fmt.Errorf("%w. A backfill needs running services, so start varsel serve first; "+
			"to start a new installation from history, use varsel replay", err)
	}
	return err
}

// stepPrinter returns a function that prints each step, and each further quarter of it.
func stepPrinter() func(backfill.Progress) {
	const parts = 4
	var step string
	var shown int
	return func(p backfill.Progress) {
		part := parts * p.Done / max(p.Total, 1)
		switch {
		case p.Step != step:
			fmt.Fprintln(os.Stderr, p.Step)
		case part > shown:
			fmt.Fprintf(os.Stderr, "  %3d%%  %d of %d\n", 100*p.Done/p.Total, p.Done, p.Total)
		}
		step, shown = p.Step, part
	}
}

func printBackfilled(b operations.Backfilled) {
	fmt.Printf("Backfilled %d events of %d firms, from %s to %s; %d rows were left out.\n\n",
		b.Events, b.Firms, b.From, b.Through, b.Rejected)
	rows := [][]string{
		{"Outcomes added:", fmt.Sprint(b.Outcomes)},
		{"Cohorts rebuilt:", describeDates(b.Rebuilt)},
		{"Cohorts given features:", describeDates(b.Extended)},
		{"Periods that now count:", describeDates(b.Filled)},
	}
	for _, m := range b.Models {
		label, state := "Live model:", "none: "+m.NoModel
		if m.Portfolio != "" {
			label = "Live model of " + m.Portfolio + ":"
		}
		if m.ModelVersion != nil {
			state = fmt.Sprintf("version %d", *m.ModelVersion)
		}
		rows = append(rows, []string{label, state})
	}
	printRows(rows)
	for _, caveat := range caveatsOf(b) {
		fmt.Println("\n" + caveat)
	}
}

func caveatsOf(b operations.Backfilled) (caveats []string) {
	if len(b.Uncovered) > 0 {
		caveats = append(caveats, "The history can't vouch for the defaults of some periods, so they don't count: "+
			describeDates(b.Uncovered)+".")
	}
	if len(b.Partial) > 0 {
		caveats = append(caveats, "The history lacks many of the firms of some stored cohorts, so it gives them no "+
			"features: "+describeDates(b.Partial)+". Put all of the history in one folder.")
	}
	if 10*b.Differing > b.Compared {
		caveats = append(caveats, fmt.Sprintf("In %s of the published rows, the history gives other values than were "+
			"known at the time. Those rows keep their values; check that the folder has every kind of fact.",
			format.PercentInSentence(float64(b.Differing)/float64(b.Compared))))
	}
	for _, m := range b.Models {
		for _, problem := range m.CohortProblems {
			caveats = append(caveats, describeCohortProblem(m.Portfolio, problem))
		}
	}
	return caveats
}

func describeDates(dates []event.Date) string {
	if len(dates) == 0 {
		return "none"
	}
	return fmt.Sprintf("%d (%s)", len(dates), review.DescribeCohorts(dates))
}
