package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/varsel-risk/varsel/internal/analysis/modelfile"
	"github.com/varsel-risk/varsel/internal/analysis/stress"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/app/consoleapp"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

type stressCommand struct {
	Scenario string `required:"" xor:"scenario" help:"File of quarterly macro values, starting with the last actual quarter." placeholder:"FILE"`
	Shock    string `required:"" xor:"scenario" help:"A built-in scenario from the latest macro values: recession or rate-rise." placeholder:"NAME"`
	bookFlags
	History      string `help:"Folder of event files to use in place of the monitor's record." placeholder:"DIR"`
	ExposureFrom string `help:"Give each firm one loan the size of this item or feature, such as long_term_debt." placeholder:"NAME"`

	Model       string `xor:"spec,interpolate" help:"Model document or PMML file with macro terms (default: estimate the Riksbank specification)." placeholder:"MODEL"`
	Spec        string `xor:"spec" help:"YAML file of another specification to estimate." placeholder:"FILE"`
	Interpolate bool   `xor:"interpolate" help:"Estimate on statements interpolated to quarters; needs --history."`
	SaveModel   string `help:"Write the model here: a document, or PMML if the name ends in .pmml." placeholder:"MODEL"`
	modelfile.Flags

	LGDShift  []float64 `name:"lgd-shift" default:"-0.1,0.1" help:"Amounts to add to every LGD, as sensitivities." placeholder:"SHARE"`
	AssetFall []float64 `default:"0.1,0.2" help:"Shares to take off every firm's assets, as sensitivities." placeholder:"SHARE"`
	PDs       string    `name:"pds" help:"Write each firm's PD by quarter here." placeholder:"FILE"`
	Losses    string    `help:"Write each loan's loss by quarter here." placeholder:"FILE"`
	HTML      string    `help:"Write a report with charts here." placeholder:"FILE"`
	outputFlags
}

func (c *stressCommand) Run(ctx context.Context) error {
	settings, err := c.load()
	if err != nil {
		return err
	}
	study, err := c.prepare(settings)
	if err != nil {
		return err
	}
	if c.Rates != "" || c.History == "" {
		study.Rates = c.rateSource(ctx, settings)
	}
	report, err := during("Projecting", func() (*stress.Report, error) { return c.report(ctx, settings, study) })
	if err != nil {
		return err
	}
	tellNotesAndWarnings(nil, report.Warnings)
	err = errors.Join(c.saveModel(study.UsedModel()), writeTable(c.PDs, report.FirmPDs),
		writeTable(c.Losses, report.LoanLosses), writeReport(c.HTML, report.Page))
	if err != nil {
		return err
	}
	if c.Format == sheet.Readable && c.Out == "" && c.Only == "" {
		return c.emit(report, report.Tables()...)
	}
	return c.emit(report, append(report.Tables(), report.LongTables()...)...)
}

// prepare reads all that is small, so that a mistake shows before the long work.
func (c *stressCommand) prepare(settings config.Config) (*stress.Study, error) {
	by, err := portfolio.ParseDimensions(c.By)
	switch {
	case err != nil:
		return nil, err
	case c.Interpolate && c.History == "":
		return nil, errors.New("--interpolate needs --history, " +
			"since the record's cohorts hold only what was known at the time")
	case c.ExposureFrom != "" && c.Portfolio != "":
		return nil, errors.New("--exposure-from and --portfolio both say what the loans are; give one")
	}
	study := &stress.Study{
		Scenario: c.Scenario, Shock: c.Shock, Model: c.Model, ModelFlags: c.Flags, Spec: c.Spec,
		Portfolio: c.Portfolio, ExposureFrom: c.ExposureFrom,
		Format: c.options(), Settings: consoleapp.StressSettings(settings), Note: note,
		Options: stress.Options{LGDShifts: c.LGDShift, AssetFalls: c.AssetFall, By: by},
	}
	if err := cmp.Or(study.Options.Validate(), checkNames(c.Out, c.PDs, c.Losses)); err != nil {
		return nil, err
	}
	return study, study.Prepare()
}

func (c *stressCommand) report(
	ctx context.Context, settings config.Config, study *stress.Study,
) (report *stress.Report, err error) {
	if c.History != "" {
		history, err := loadHistory(ctx, c.History, settings, c.formatFlags)
		if err != nil {
			return nil, err
		}
		defer history.Close()
		if left := history.Invalid; left.Rows > 0 {
			note(fmt.Sprintf("warning: %d rows of the history are left out, the first at %s", left.Rows, left.First))
		}
		return study.OnHistory(ctx, history, c.Interpolate)
	}
	if study.AllInFiles() && c.Data == "" {
		return study.OnFiles(ctx)
	}
	if c.Rates == "" {
		study.Rates = nil // the record is about to be opened
	}
	err = operateUnder(ctx, settings, func(o *ops) (err error) {
		report, err = o.Project(ctx, study)
		return err
	})
	if err != nil && study.UsedModel() == nil {
		err = fmt.Errorf("%w; to do without the record, give --history DIR, or --model and --portfolio", err)
	}
	return report, err
}

func (c *stressCommand) saveModel(m *stress.Model) error {
	if c.SaveModel == "" {
		return nil
	}
	return modelfile.Write(c.SaveModel, m.Document)
}
