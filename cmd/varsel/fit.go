package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/varsel-risk/varsel/internal/analysis/fitreport"
	"github.com/varsel-risk/varsel/internal/analysis/modelfile"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/pkg/fit"
)

type fitCommand struct {
	Table  string `required:"" help:"Table with a row for each firm or loan." placeholder:"FILE"`
	Spec   string `required:"" help:"YAML file that describes the model." placeholder:"FILE"`
	Out    string `required:"" help:"Where to write the model: a document, or PMML if the name ends in .pmml." placeholder:"MODEL"`
	Report string `help:"Where to write the model report, as one HTML file." placeholder:"FILE"`
	jsonFlag
	Currencies ratefile.Flags `embed:""`
	formatFlags
}

func (c *fitCommand) Run() error {
	spec, err := table.ReadSpec(c.Spec)
	if err != nil {
		return err
	}
	if err := modelfile.CheckFamily(c.Out, spec.Family); err != nil {
		return err
	}
	loader := c.Currencies.Converting(c.loader())
	file, err := loader.ReadFor(c.Table, spec.Columns(), false, table.Outcome(spec.Outcome))
	if err != nil && strings.Contains(err.Error(), "is not a number") {
		return fmt.Errorf("%w\na category needs as: dummy, or categorical: true with as: woe or bins", err)
	} else if err != nil {
		return err
	}
	if c.Report != "" {
		fitreport.MarkLines(file.Table, file.Lines)
	}
	result, err := during("Fitting", func() (*fit.Result, error) { return fit.Fit(spec, file.Data(spec.Outcome)) })
	if errors.Is(err, fit.ErrNotConverged) && c.JSON {
		summary := fitreport.Summary{Rows: result.Rows, Defaults: result.Defaults, Reason: err.Error()}
		err = errors.Join(err, printJSON(summary))
	}
	if err != nil {
		return fmt.Errorf("%s: %w; no model was written", c.Table, err)
	}
	for _, warning := range result.Warnings {
		note("warning: " + warning)
	}
	if err := modelfile.Write(c.Out, result.Model); err != nil {
		return err
	}
	if err := writeModelReport(c.Report, c.Table, result); err != nil {
		return err
	}
	return show(c.jsonFlag, fitreport.Summarise(result), printFit)
}

// writeModelReport does nothing without a path.
func writeModelReport(path, tablePath string, result *fit.Result) error {
	if path == "" {
		return nil
	}
	p, err := fitreport.Page(filepath.Base(tablePath), result)
	if err != nil {
		return err
	}
	return writeHTML(path, p)
}
