package main

import (
	"errors"
	"os"

	"github.com/varsel-risk/varsel/internal/analysis/modelfile"
	"github.com/varsel-risk/varsel/internal/analysis/scoring"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
)

type scoreCommand struct {
	Table   string `required:"" help:"Table with the model's columns." placeholder:"FILE"`
	Model   string `required:"" help:"Model document, PMML file or scorecard." placeholder:"MODEL"`
	Reasons int    `help:"Add the N columns that move each row's PD most, with their effects in log-odds." placeholder:"N"`
	jsonFlag
	Currencies ratefile.Flags `embed:""`
	modelfile.Flags
	formatFlags
}

func (c *scoreCommand) Run() error {
	if c.Reasons < 0 {
		return errors.New("--reasons can't be negative")
	}
	m, err := modelfile.Read(c.Model, c.Flags, note)
	if err != nil {
		return err
	}
	scores, err := scoring.Table(c.Currencies.Converting(c.loader()), c.Table, m, c.Reasons)
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(scores)
	}
	return scores.WriteCSV(os.Stdout)
}
