package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"

	"github.com/varsel-risk/varsel/internal/analysis/modelfile"
	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/cli"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/app/replayapp"
	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/console/rejects"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

type replayCommand struct {
	Dir          string     `arg:"" help:"Folder of event files."`
	FirstModelAt event.Date `help:"Fit the first model on what was known at the close of this day." placeholder:"DATE"`
	Model        []string   `help:"Run the history under this model, live from the first day." placeholder:"FILE" sep:"none"`
	Portfolio    []string   `help:"The portfolio that --model is for (default: all). Repeat the two to give each its own." placeholder:"NAME" sep:"none"`
	Force        bool       `help:"Use the model even if the history's firms lack its inputs."`
	Out          string     `required:"" help:"Folder for the results." placeholder:"DIR"`
	Data         string     `help:"Keep the embedded log and database here, for serve to carry on from." placeholder:"DIR" env:"VARSEL_DATA"`
	Config       string     `help:"YAML file of settings." placeholder:"FILE" env:"VARSEL_CONFIG"`
	External     bool       `help:"Drive services that are already running, with their clock.source set to replay."`
	jsonFlag
	formatFlags
	modelfile.Flags
}

func (c *replayCommand) Run(ctx context.Context) error {
	settings, err := cli.Settings{Config: c.Config, Data: c.Data}.Load()
	if err != nil {
		return err
	}
	if !settings.FitsAnyModel() && c.FirstModelAt != 0 {
		note("model.external is live from the first day, so --first-model-at has no effect.")
		c.FirstModelAt = 0
	}
	own, err := c.readModels(settings)
	if err != nil {
		return err
	}
	if c.FirstModelAt == 0 && !c.hasModelForAll() && settings.FitsAnyModel() {
		c.FirstModelAt = settings.Monitor.FirstModelAt
	}
	history, err := loadHistory(ctx, c.Dir, settings, c.formatFlags)
	if err != nil {
		return err
	}
	defer history.Close()
	if err := os.MkdirAll(c.Out, 0o755); err != nil {
		return err
	}
	options := app.Options{Logger: cli.Logger(max(settings.LogLevel, slog.LevelWarn))}
	work := func(a *app.App) error { return c.replay(ctx, a, history, own) }
	if c.External || c.Data != "" || settings.Data != config.Default().Data {
		return replayapp.With(ctx, settings, options, work)
	}
	return replayapp.Within(ctx, c.Out, settings, options, note, work)
}

func (c *replayCommand) hasModelForAll() bool { return len(c.Model) > 0 && len(c.Portfolio) == 0 }

// readModels returns the bank's own models by portfolio. The monitor fits the first model of any other.
func (c *replayCommand) readModels(settings config.Config) (map[string]operations.Import, error) {
	paths, portfolios := c.Model, c.Portfolio
	switch {
	case len(paths) == 0 && (c.Given() || c.Force):
		return nil, errors.New("--force, --map and the other flags for a model file need --model")
	case len(paths) != len(portfolios) && (len(paths) > 1 || len(portfolios) > 0):
		return nil, errors.New("give --model and --portfolio in pairs, or one --model alone for all portfolios")
	case c.hasModelForAll() && c.FirstModelAt != 0:
		return nil, errors.New("--model is live from the first day, so leave out --first-model-at")
	case c.hasModelForAll():
		portfolios = append([]string{records.DefaultPortfolio}, settings.PortfolioNames()...)
		// With none left to run it in, the import says why.
		if settings.FitsAnyModel() {
			portfolios = slices.DeleteFunc(portfolios, func(name string) bool {
				return settings.In(name).Model.External != ""
			})
		}
		paths = slices.Repeat(paths, len(portfolios))
	}
	models := map[string]operations.Import{}
	for i, path := range paths {
		if _, repeated := models[portfolios[i]]; repeated {
			return nil, fmt.Errorf("--portfolio %s is given two models", portfolios[i])
		}
		own, err := readForeign(path, c.Flags)
		if err != nil {
			return nil, err
		}
		reason := "replayed under " + filepath.Base(path)
		signed := operations.Signed{Actor: actor(os.Getenv("VARSEL_USER")), Reason: reason}
		models[portfolios[i]] = operations.Import{Name: path, Model: own, Force: c.Force, Signed: signed}
	}
	return models, nil
}

// loadHistory reads a folder up to today. The caller closes the history.
func loadHistory(ctx context.Context, dir string, settings config.Config, format formatFlags) (*replay.History, error) {
	defer showActivity("Reading the history")()
	history, err := replayapp.Load(ctx, dir, settings, format.options(), note)
	if err == nil && history.Later.Rows > 0 {
		note(fmt.Sprintf("%d rows are left out, as they come after today; the first is %s",
			history.Later.Rows, history.Later.First))
	}
	return history, err
}

func (c *replayCommand) replay(
	ctx context.Context, a *app.App, history *replay.History, own map[string]operations.Import,
) error {
	bar := newProgress(history.Events())
	defer bar.clear()
	options := replay.Options{
		FirstModelAt: c.FirstModelAt,
		Settings:     digestOf(own),
		Closed: func(day event.Date, sent int) error {
			bar.update(day, sent)
			return nil
		},
		Resumed: func(closed event.Date) { note(fmt.Sprintf("Resuming the replay after %s.", closed)) },
		Finished: func(ctx context.Context) error {
			// The sorted history makes room for the results.
			return errors.Join(history.Close(), replayapp.WriteResults(ctx, a, c.Out))
		},
	}
	resumes, err := replayapp.Check(ctx, a, history, options)
	if err != nil {
		return err
	}
	if err := c.writeRejects(history); err != nil {
		return err
	}
	if !resumes {
		if err := putLive(ctx, a, history, own, options); err != nil {
			return err
		}
	}
	services := app.AllServices()
	if c.External {
		services = nil
		note("Replaying through running services; it waits if the ingestor, a scorer or the monitor is missing.")
	}
	err = replayapp.Run(ctx, a, services, history, options)
	bar.clear()
	if err != nil {
		note("The replay didn't finish. Run the same command again to resume it.")
		return err
	}
	return c.summarise(ctx, a, history)
}

// putLive starts a replay under the bank's own models. One that is killed afterwards is resumed.
func putLive(
	ctx context.Context, a *app.App, history *replay.History, own map[string]operations.Import, options replay.Options,
) error {
	markStarted := replayapp.StartMark(a.Config, history, options)
	return consoleapp.Operations(a).StartReplayWith(ctx, own, history, markStarted)
}

func digestOf(models map[string]operations.Import) map[string]string {
	documents := map[string]*model.Model{}
	for portfolio, own := range models {
		documents[portfolio] = own.Model
	}
	return map[string]string{"--model": records.Hash(records.Encode(documents))}
}

func (c *replayCommand) rejectsFile() string { return filepath.Join(c.Out, "rejects.jsonl") }

func (c *replayCommand) writeRejects(history *replay.History) error {
	path := c.rejectsFile()
	if err := errors.Join(replay.WriteLines(path, history.Rejects()), history.Err()); err != nil {
		return err
	}
	if invalid := history.Invalid; invalid.Rows > 0 {
		note(fmt.Sprintf("%d rows are rejected and listed in %s; the first is %s", invalid.Rows, path, invalid.First))
	}
	if history.Later.Rows > 0 {
		note("The rows that come after today are listed in " + path + ". Send them when their day has come.")
	}
	return nil
}

// replayed is what a replay came to in one portfolio.
type replayed struct {
	operations.Status
	findings []review.Finding
}

// readReplayed returns each portfolio's results. An installation without portfolios has one, with no name.
func readReplayed(ctx context.Context, o *ops) ([]replayed, error) {
	names, err := o.Portfolios(ctx)
	if err != nil {
		return nil, err
	}
	if names == nil {
		names = []string{""}
	}
	var all []replayed
	for _, name := range names {
		own, err := o.In(ctx, name)
		if err != nil {
			return nil, err
		}
		status, statusErr := own.Status(ctx, operations.None{})
		findings, findingsErr := own.Findings(ctx, operations.Whole())
		if err := errors.Join(statusErr, findingsErr); err != nil {
			return nil, err
		}
		all = append(all, replayed{status, findings.Items})
	}
	return all, nil
}

func (c *replayCommand) summarise(ctx context.Context, a *app.App, history *replay.History) error {
	o := consoleapp.Operations(a)
	status, statusErr := o.Status(ctx, operations.None{})
	results, resultsErr := readReplayed(ctx, o)
	refused, refusedErr := rejects.AppendRefused(ctx, a.Log, c.rejectsFile())
	if err := errors.Join(statusErr, resultsErr, refusedErr); err != nil {
		return err
	}
	if refused > 0 {
		note(fmt.Sprintf("The scorers refused %s, listed in %s.", format.Plural(refused, "row"), c.rejectsFile()))
	}
	if !slices.ContainsFunc(results, func(r replayed) bool { return r.ModelVersion != nil }) {
		return fmt.Errorf("the cohorts in %s have no PDs, as no model went live: %s",
			c.Out, results[len(results)-1].NoModel)
	}
	c.noteShortfalls(a.Config, status.Inventory, results)
	months := a.Config.Clock.PeriodMonths()
	if history.End(months) < history.Last.PeriodEnd(months) {
		note(fmt.Sprintf("The replay stops at today, %s, so this period has no cohort yet.", status.BusinessDate))
	}
	if history.LastOutcome == 0 {
		note("The history has no outcomes, so its periods were scored but not taken as evidence.")
	} else if !history.Covers(status.BusinessDate-1, months) {
		note(fmt.Sprintf("The outcomes end on %s, "+
			"so the periods that they don't fill were scored but not taken as evidence.", history.LastOutcome))
	}
	if c.JSON {
		findings, changes := []json.RawMessage{}, []json.RawMessage{}
		for _, r := range results {
			findings = append(findings, replay.Labelled(r.Portfolio, r.findings)...)
			changes = append(changes, replay.Labelled(r.Portfolio, r.Changes)...)
		}
		return printJSON(map[string]any{
			"events": history.Events(), "rejects": history.Rejected() + refused,
			"from": history.Start, "through": status.BusinessDate - 1,
			"after_today": history.Later.Rows, "assumed": append([]replay.Assumption{}, history.Assumed...),
			"findings": findings, "changes": changes,
		})
	}
	fmt.Printf("Replayed %d events from %s to %s; %d rows were rejected.\n\n",
		history.Events(), history.Start, status.BusinessDate-1, history.Rejected()+refused)
	for _, r := range results {
		if r.ModelVersion == nil {
			continue
		}
		if r.Portfolio != "" {
			fmt.Printf("Portfolio %s:\n", r.Portfolio)
		}
		printTimeline(r.findings, r.Status)
		fmt.Println()
	}
	fmt.Printf("The results are in %s.\n", c.Out)
	return nil
}

// noteShortfalls tells of firms that had no PD, or had one later than was asked for.
func (c *replayCommand) noteShortfalls(settings config.Config, inventory operations.Inventory, results []replayed) {
	for i, r := range results {
		whose := ""
		if r.Portfolio != "" {
			whose = " of portfolio " + r.Portfolio
		}
		asked := c.FirstModelAt
		if own := settings.In(r.Portfolio).Monitor.FirstModelAt; own != settings.Monitor.FirstModelAt {
			asked = own
		}
		switch {
		case r.ModelVersion == nil && i < len(inventory.Portfolios) && inventory.Portfolios[i].MustAct != "":
			note(fmt.Sprintf("The firms%s have no PDs, as no model went live: %s.", whose, r.NoModel))
		case r.ModelVersion != nil && asked != 0 && r.Changes[0].Date > asked:
			note(fmt.Sprintf("The first model%s could only be fitted on %s; challengers.jsonl says why.",
				whose, r.Changes[0].Date))
		}
	}
	for _, unknown := range inventory.UnknownPortfolios {
		note(describeUnknown(unknown))
	}
}
