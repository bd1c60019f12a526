package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/varsel-risk/varsel/internal/config"
	"github.com/varsel-risk/varsel/internal/modeltable"
	"github.com/varsel-risk/varsel/internal/table"
	"github.com/varsel-risk/varsel/pkg/fit"
)

type fitCommand struct {
	Table string `required:"" help:"Table with a row for each firm or loan." placeholder:"FILE"`
	Spec  string `required:"" help:"YAML file that describes the model." placeholder:"FILE"`
	Out   string `required:"" help:"Where to write the model document." placeholder:"MODEL"`
	jsonFlag
	formatFlags
}

// fitReport has nulls in place of figures when the fit didn't converge.
type fitReport struct {
	Rows          int               `json:"rows"`
	Defaults      int               `json:"defaults"`
	Converged     bool              `json:"converged"`
	Reason        string            `json:"reason,omitempty"`
	LogLikelihood *float64          `json:"log_likelihood"`
	EDF           *float64          `json:"edf"`
	AIC           *float64          `json:"aic"`
	BIC           *float64          `json:"bic"`
	Coefficients  []fit.Coefficient `json:"coefficients"`
	Warnings      []string          `json:"warnings,omitempty"`
}

func (c *fitCommand) Run() error {
	spec, data, err := c.read()
	if err != nil {
		return err
	}
	result, err := fit.Fit(spec, data)
	if errors.Is(err, fit.ErrNotConverged) && c.JSON {
		err = errors.Join(err, printJSON(fitReport{Rows: result.Rows, Defaults: result.Defaults, Reason: err.Error()}))
	}
	if err != nil {
		return fmt.Errorf("%s: %w; no model was written", c.Table, err)
	}
	for _, warning := range result.Warnings {
		note("warning: " + warning)
	}
	document, err := result.Model.Encode()
	if err != nil {
		return err
	}
	if err := os.WriteFile(c.Out, document, 0o644); err != nil {
		return err
	}
	if c.JSON {
		return printJSON(fitReport{
			Rows: result.Rows, Defaults: result.Defaults, Converged: true, LogLikelihood: &result.LogLikelihood,
			EDF: &result.EDF, AIC: &result.AIC, BIC: &result.BIC, Coefficients: result.Coefficients, Warnings: result.Warnings,
		})
	}
	printFit(result)
	return nil
}

func (c *fitCommand) read() (spec fit.Spec, data fit.Data, err error) {
	if err := config.ReadYAML(c.Spec, &spec); err != nil {
		return spec, data, err
	}
	if spec.Outcome == "" {
		spec.Outcome = "defaulted"
	}
	if err := spec.Validate(); err != nil {
		return spec, data, fmt.Errorf("%s: %w", c.Spec, err)
	}
	columns := []modeltable.Column{{Name: spec.Outcome, Type: table.Flag, Complete: true}}
	for _, term := range spec.Terms {
		columns = append(columns, modeltable.Column{Name: term.Column, Type: modeltable.TypeFor(term.As)})
	}
	file, err := readTable(c.Table, c.formatFlags, columns, false)
	if err != nil {
		return spec, data, err
	}
	return spec, fit.Data{Table: file.Table, Defaulted: file.Flags(spec.Outcome)}, nil
}

func readTable(path string, format formatFlags, columns []modeltable.Column, keepCells bool) (*modeltable.File, error) {
	file, err := modeltable.Read(path, format.options(), columns, keepCells)
	if err != nil {
		return nil, err
	}
	for _, message := range file.Notes {
		note(path + ": " + message)
	}
	return file, nil
}

func printFit(result *fit.Result) {
	rows := [][]string{{"term", fmt.Sprintf("%14s", "estimate"), fmt.Sprintf("%14s", "std. error"), fmt.Sprintf("%10s", "p-value")}}
	for _, c := range result.Coefficients {
		rows = append(rows, []string{c.Name, fmt.Sprintf("%14.7g", c.Estimate), fmt.Sprintf("%14.7g", c.StdError), fmt.Sprintf("%10.3g", c.PValue)})
	}
	printRows(rows)
	fmt.Printf("\n%d rows, %d defaults; converged in %d iterations\n", result.Rows, result.Defaults, result.Iterations)
	fmt.Printf("log-likelihood %.6f, degrees of freedom %.4g, AIC %.3f, BIC %.3f\n", result.LogLikelihood, result.EDF, result.AIC, result.BIC)
}
