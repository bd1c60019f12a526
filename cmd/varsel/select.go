package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/analysis/selection"
	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/files/sheet"
	"github.com/varsel-risk/varsel/internal/files/table"
)

type selectCommand struct {
	Table string   `required:"" help:"Table with a row for each firm or loan." placeholder:"FILE"`
	Spec  string   `required:"" help:"YAML file of a model whose terms are the candidates." placeholder:"FILE"`
	Out   string   `help:"Where to write the chosen spec." placeholder:"FILE"`
	Keep  []string `help:"Terms that are in every model." placeholder:"TERM"`
	Years int      `default:"1" help:"Years of history, 1 to 5: each further year adds the terms' lags as candidates."`
	jsonFlag

	Screen        []selection.Screen `enum:"anova,normality,vif,factors,importance" help:"Screens to run first, in order: ${enum}." placeholder:"NAME" group:"Screens"`
	ScreenLevel   float64            `default:"0.05" help:"Significance level of anova and normality." group:"Screens"`
	MaxVIF        float64            `default:"5" name:"max-vif" help:"Greatest variance inflation factor that passes." group:"Screens"`
	MinImportance float64            `default:"0.05" help:"Share of the most important input's importance that a term must exceed." group:"Screens"`

	Method   selection.Method `default:"stepwise" enum:"stepwise,forward,backward,none" help:"One of ${enum}." group:"Search"`
	Test     selection.Test   `default:"lr" enum:"lr,score-wald" help:"Likelihood ratio (lr), or the faster score test in and Wald test out (score-wald)." group:"Search"`
	Stop     selection.Stop   `default:"bic" enum:"p-value,aic,bic,hq,cv" help:"One of ${enum}; cv is the cross-validated accuracy ratio." group:"Search"`
	Enter    float64          `help:"P-value below which a term enters (default: 0.05; 0.3 with cv)." placeholder:"P" group:"Search"`
	Stay     float64          `help:"P-value above which a term leaves (default: that to enter)." placeholder:"P" group:"Search"`
	Patience int              `help:"Steps that cv looks beyond a maximum for a higher one." placeholder:"N" group:"Search"`
	foldFlags
	Currencies ratefile.Flags `embed:""`
	formatFlags
}

func (c *selectCommand) Run(ctx context.Context) error {
	chosen, err := during("Selecting", func() (*selection.Selection, error) { return c.choose(ctx) })
	if err != nil {
		return err
	}
	for _, warning := range chosen.Warnings {
		note("warning: " + warning)
	}
	if c.JSON {
		err = printJSON(chosen)
	} else {
		err = printSelection(chosen)
	}
	switch {
	case err != nil || c.Out == "":
		return err
	case len(chosen.Terms) == 0:
		return errors.New("no term earns a place, so no spec was written")
	}
	return table.WriteSpec(c.Out, chosen.Spec)
}

func (c *selectCommand) choose(ctx context.Context) (*selection.Selection, error) {
	spec, err := table.ReadSpec(c.Spec)
	if err := errors.Join(err, checkYears(c.Years)); err != nil {
		return nil, err
	}
	source := selection.Source{Table: c.Table, Firm: c.Firm, Loader: c.Currencies.Converting(c.loader())}
	return source.Select(ctx, spec, c.Years, selection.Options{
		Screens: c.Screen, ScreenLevel: c.ScreenLevel, MaxVIF: c.MaxVIF, MinImportance: c.MinImportance,
		Method: c.Method, Test: c.Test, Stop: c.Stop, Enter: c.Enter, Stay: c.Stay, Keep: c.Keep,
		Folds: c.Folds, Seed: c.Seed, Patience: c.Patience,
	})
}

func checkYears(years ...int) error {
	if slices.ContainsFunc(years, func(count int) bool { return count < 1 || count > 5 }) {
		return errors.New("--years must be from 1 to 5")
	}
	return nil
}

func printSelection(chosen *selection.Selection) error {
	if tables := chosen.Tables(); len(tables) > 0 {
		if err := sheet.Write(os.Stdout, sheet.Readable, tables...); err != nil {
			return err
		}
		fmt.Println()
	}
	if len(chosen.Terms) == 0 {
		fmt.Println("No term is chosen.")
	} else {
		fmt.Println("Chosen: " + plain(strings.Join(chosen.Terms, ", ")))
	}
	fmt.Printf("log-likelihood %.3f, degrees of freedom %.4g, AIC %.3f, BIC %.3f, Hannan–Quinn %.3f\n",
		chosen.LogLikelihood, chosen.EDF, chosen.AIC, chosen.BIC, chosen.HannanQuinn)
	return nil
}
