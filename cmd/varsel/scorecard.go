package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/varsel-risk/varsel/internal/analysis/modelfile"
	"github.com/varsel-risk/varsel/internal/analysis/scorecard"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/files/sheet"
)

type scorecardCommand struct {
	Model string `required:"" help:"Model document, PMML file or scorecard." placeholder:"MODEL"`
	Table string `help:"Sample of applications, to cut continuous terms into bands and to measure the cost." placeholder:"FILE"`
	Card  string `help:"Where to write the scorecard document, which decide reads." placeholder:"CARD"`
	Out   string `help:"Where to write the table of points: .csv, .xlsx, .json, or - for CSV on standard output." placeholder:"FILE"`
	outcomeFlag
	jsonFlag

	BasePoints     float64 `default:"600" group:"Scale" help:"Points at the base odds."`
	BaseOdds       float64 `default:"50" group:"Scale" help:"Good loans for each bad one at the base points."`
	PointsToDouble float64 `default:"20" group:"Scale" help:"Points that double the odds."`
	Round          float64 `default:"1" group:"Scale" help:"Round points to multiples of this; 0 leaves them."`
	Bands          int     `default:"10" group:"Scale" help:"Most bands for a continuous term."`
	modelfile.Flags
	Currencies ratefile.Flags `embed:""`
	formatFlags
}

func (c *scorecardCommand) Run() error {
	if err := cmp.Or(checkOut(c.Out, c.Model, c.Table), checkNotInput(c.Card, c.Model, c.Table)); err != nil {
		return err
	} else if c.Card != "" && c.Card == c.Out {
		return errors.New("--card and --out name the same file")
	}
	report, err := c.convert()
	if err != nil {
		return err
	}
	if c.Card != "" {
		document, err := report.Card.Encode()
		if err != nil {
			return err
		}
		if err := os.WriteFile(c.Card, document, 0o644); err != nil {
			return err
		}
	}
	tables := []sheet.Table{report.Points}
	if report.Cost != nil {
		tables = append(tables, scorecard.CostTable(report.Cost))
	}
	if err := c.deliver(c.Out, tables, report, tables...); err != nil || c.JSON || c.Out == "-" {
		return err
	}
	fmt.Printf("\nRounding can move a total by at most %.2f points, which changes the odds by %.1f%%.\n",
		report.RoundingBound, 100*(math.Exp2(report.RoundingBound/c.PointsToDouble)-1))
	return nil
}

func (c *scorecardCommand) convert() (none scorecard.Conversion, _ error) {
	scaling := scorecard.Scaling{
		BasePoints: c.BasePoints, BaseOdds: c.BaseOdds, Double: c.PointsToDouble, Round: c.Round,
	}
	if err := scaling.Check(); err != nil {
		return none, err
	}
	if c.Bands < 2 || c.Bands > 100 {
		return none, errors.New("--bands must be from 2 to 100")
	}
	file, err := modelfile.Read(c.Model, c.Flags, note)
	if err != nil {
		return none, err
	}
	order := scorecard.Order{
		Name: c.Model, Model: file.Model, Table: c.Table, Outcome: c.column(), Scaling: scaling, Bands: c.Bands,
	}
	return order.Convert(c.Currencies.Converting(c.loader()))
}
