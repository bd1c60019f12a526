package main

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/cli"
	"github.com/varsel-risk/varsel/internal/review"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/stress"
)

type moneyResult struct {
	ExpectedLoss float64            `json:"expected_loss"`
	VaR          map[string]float64 `json:"var"`
	Fit          stress.Fit         `json:"fit"`
}

func resultOf[C interface{ Run(context.Context) error }](t *testing.T, parse func(...string) C, arguments ...string) (result moneyResult) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "result.json")
	if err := parse(append(arguments, "--out", out)...).Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(out)
	if err := json.Unmarshal(text, &result); err != nil {
		t.Fatal(err)
	}
	return result
}

func lossOf(t *testing.T, arguments ...string) moneyResult {
	return resultOf(t, func(all ...string) *lossCommand { return withFlags(t, &lossCommand{}, all...) }, arguments...)
}

func stressOf(t *testing.T, arguments ...string) moneyResult {
	return resultOf(t, func(all ...string) *stressCommand { return withFlags(t, &stressCommand{}, all...) }, arguments...)
}

func TestLossKeepsItsPromisedKeys(t *testing.T) {
	parts := filepath.Join(t.TempDir(), "parts.csv")
	got := lossOf(t, "--portfolio", tableOf(t, "Firm ID;Exposure;PD\n=cmd();1000;0,02\n"), "--unit=100", "--contributions", parts)
	if got.ExpectedLoss != 9 || got.VaR["0.95"] != 0 || got.VaR["0.99"] != 500 || got.VaR["0.999"] != 500 {
		t.Errorf("got %+v", got)
	}
	if text, _ := os.ReadFile(parts); !strings.Contains(string(text), "\n'=cmd(),0.02,1000,9,500,") {
		t.Errorf("the contributions are %s", text)
	}
}

func TestMoneyOnTheLiveBook(t *testing.T) {
	data := replayedBank(t)
	events, saved := filepath.Join(filepath.Dir(data), "events"), filepath.Join(t.TempDir(), "model.json")
	same := func(what string, a, b float64) {
		if !(a > 0 && math.Abs(a/b-1) < 1e-6) {
			t.Errorf("%s is %v one way and %v the other", what, a, b)
		}
	}
	fromRecord := stressOf(t, "--data", data, "--shock=recession", "--save-model", saved)
	fromFolder := stressOf(t, "--history", events, "--shock=recession", "--model", saved)
	same("the stressed loss", fromRecord.ExpectedLoss, fromFolder.ExpectedLoss)
	same("R²", *fromRecord.Fit.RSquared, *fromFolder.Fit.RSquared)

	live := lossOf(t, "--data", data)
	err := withInstallation(t.Context(), cli.Settings{Data: data}, func(a *app.App) error {
		id := holdTwiceTheOdds(t, a)
		effect, err := store.Get(t.Context(), a.Store, func(tx *store.Tx) (inMoney, error) { return moneyEffect(tx, a.Config, id) })
		if err != nil {
			return err
		}
		c := effect.MoneyAtRisk
		same("the champion's expected loss", c.Champion.ExpectedLoss, live.ExpectedLoss)
		same("the champion's VaR", c.Champion.VaR["0.99"], live.VaR["0.99"])
		if ratio := c.Challenger.ExpectedLoss / c.Champion.ExpectedLoss; ratio < 1.7 || ratio > 2 || c.Challenger.VaR["0.99"] <= c.Champion.VaR["0.99"] {
			t.Errorf("twice the odds give %+v", c)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// holdTwiceTheOdds adds a challenger that is the champion with every firm's odds doubled.
func holdTwiceTheOdds(t *testing.T, a *app.App) (id int) {
	t.Helper()
	err := a.Store.Update(t.Context(), func(tx *store.Tx) error {
		models, err := tx.Models()
		if err != nil {
			return err
		}
		challenger := review.Challenger{Model: models[len(models)-1], Fate: review.Held}
		challenger.Model.Horizon.Intercept += math.Ln2
		err = tx.SaveChallenger(&challenger)
		id = challenger.ID
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return id
}
