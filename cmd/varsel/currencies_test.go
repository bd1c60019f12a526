package main

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/analysis/scoring"
	"github.com/varsel-risk/varsel/internal/analysis/stress"
	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/model"
)

// currencyFiles has a firm of EUR 100 in each currency, and a model whose odds are one over its assets.
func currencyFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	line := model.Line{Slope: 1}
	sized := model.Model{
		Format: model.Format, Family: model.Logit, Calibration: line, Horizon: line, Cutoff: 0.05,
		Terms: []model.Term{{Column: "log_assets", As: model.Linear, Coefficients: []float64{-1}, MissingEffect: -3}},
	}
	document, err := sized.Encode()
	streamtest.Must(t, err)
	const scale = "partitions: 2\nmonitor: {scale: {fixed: [{name: A, max_pd: 0.02}, {name: B, max_pd: 1}]}}\n"
	streamtest.Must(t, os.Mkdir("bank", 0o700))
	for name, text := range map[string]string{
		"model.json": string(document), "none.yaml": scale, "euro.yaml": scale + "input: {base_currency: eur}\n",
		"bank/fx.csv": "date,currency,rate\n2024-01-02,HUF,0.005\n2024-06-28,HUF,0.0025\n",
		"bank/statements.csv": "firm_id,period_end,known_on,total_assets,currency\n" +
			"A,2023-12-31,2024-04-01,100,\nB,2023-12-31,2024-04-01,40000,huf\nC,2023-12-31,2024-04-01,430,PLN\n",
		"bank/exposures.csv": "firm_id,loan_id,date,exposure,currency\n" +
			"A,1,2024-06-01,1000,EUR\nB,1,2024-06-01,400000,HUF\nC,1,2024-06-01,70,PLN\n",
		"loans.csv": "firm_id,exposure,pd,currency\nC,70,0.1,PLN\nA,1000,0.1,\nB,400000,0.1,huf\n",
		"lent.csv":  "pd,defaulted,lent,currency\n0.1,0,1000,EUR\n0.2,0,400000,HUF\n0.3,1,5,EUR\n",
		"table.csv": "date,log_assets,currency\n2024-03-01,0,HUF\n2024-07-01,0,HUF\n" +
			"2024-07-01,0,EUR\n2024-07-01,0,PLN\n",
	} {
		streamtest.Must(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

var zlotys = []records.LeftOut{{Currency: "PLN", Loans: 1, EAD: 70}}

func replayUnder(t *testing.T, settings string) []string {
	flags := []string{"--config=" + settings, "--data=data"}
	jsonFrom[struct{}](t, &replayCommand{}, append(flags, "bank", "--out=out", "--model=model.json")...)
	return flags
}

func TestTheLiveBookIsSummedInTheBaseCurrency(t *testing.T) {
	currencyFiles(t)
	flags := replayUnder(t, "euro.yaml")
	totals := jsonFrom[mirror.Totals](t, &bookCommand{}, append(flags, "--by=firm")...)
	streamtest.Equal(t, []any{totals.Total.EAD, totals.Total.Loans, totals.Currency, totals.LeftOut},
		[]any{2000.0, 2, "EUR", zlotys})
	streamtest.Equal(t, []any{totals.Rows[2].Keys, totals.Rows[2].LoansLeftOut, totals.Rows[2].Undefined},
		[]any{[]string{"C"}, 1, "none of its loans has an exchange rate"})
	wantLoss := 2000 * 0.45 / 101
	loss := jsonFrom[struct {
		stress.Exposure
		ExpectedLoss float64 `json:"expected_loss"`
	}](t, &lossCommand{}, flags...)
	if math.Abs(*totals.Total.ExpectedLoss-wantLoss) > 1e-9 || math.Abs(loss.ExpectedLoss-wantLoss) > 1e-9 {
		t.Errorf("expected losses of %g and %g, want %g", *totals.Total.ExpectedLoss, loss.ExpectedLoss, wantLoss)
	}
	streamtest.Equal(t, loss.LeftOut, zlotys)
	streamtest.Equal(t, jsonFrom[operations.Status](t, &statusCommand{}, flags...).Problems, []string{
		"no rate from PLN to EUR is known; send fx events for the loans of 1 firm and the accounts of 1 firm",
	})
	ofFile := jsonFrom[stress.Exposure](t, &lossCommand{}, "--data=data", "--portfolio=loans.csv")
	streamtest.Equal(t, []any{ofFile.EAD, ofFile.Firms, ofFile.LeftOut}, []any{2000.0, 2, zlotys})
}

func TestSeveralCurrenciesAndNoSettingGiveNoSum(t *testing.T) {
	currencyFiles(t)
	flags := replayUnder(t, "none.yaml")
	totals := jsonFrom[mirror.Totals](t, &bookCommand{}, flags...)
	streamtest.Equal(t, []any{totals.Total.EAD, totals.Total.LoansLeftOut}, []any{0.0, 3})
	problems := jsonFrom[operations.Status](t, &statusCommand{}, flags...).Problems
	if len(problems) != 1 || !strings.Contains(problems[0], "set input.base_currency") {
		t.Errorf("the status says %q", problems)
	}
	loss := func(more ...string) error {
		return withFlags(t, &lossCommand{}, append(flags, more...)...).Run(t.Context())
	}
	streamtest.ErrorSays(t, loss(), "no base currency is set")
	streamtest.ErrorSays(t, loss("--portfolio=loans.csv"), "set input.base_currency")
}

func TestFilesAreConvertedByAFileOfRates(t *testing.T) {
	currencyFiles(t)
	const rates = " --rates bank/fx.csv --base-currency EUR"
	ofFile := jsonFrom[stress.Exposure](t, &lossCommand{}, strings.Fields("--portfolio loans.csv"+rates)...)
	streamtest.Equal(t, []any{ofFile.EAD, ofFile.LeftOut}, []any{2000.0, zlotys})

	const cutoffs = "--table lent.csv --amount lent --gain 1 --loss 0 --out -"
	_, refusal := lend[cutoffsCommand](t, cutoffs)
	streamtest.ErrorSays(t, refusal, "lent can't be compared")
	if printed, err := lend[cutoffsCommand](t, cutoffs+rates); err != nil || !strings.Contains(printed, ",2000") {
		t.Errorf("the cut-offs are %s, %v", printed, err)
	}

	const flags = "--table table.csv --model model.json --json"
	_, err := lend[scoreCommand](t, flags)
	streamtest.Must(t, err)
	_, err = lend[scoreCommand](t, flags+" --base-currency EUR")
	streamtest.ErrorSays(t, err, "log_assets can't be compared")
	printed, err := lend[scoreCommand](t, flags+rates)
	streamtest.Must(t, err)
	var scores scoring.Scores
	streamtest.Must(t, json.Unmarshal([]byte(printed), &scores))
	for row, want := range []float64{1 / 1.005, 1 / 1.0025, 0.5, 1 / (1 + math.Exp(3))} {
		if math.Abs(scores.PD[row]-want) > 1e-9 {
			t.Errorf("row %d has a PD of %g, want %g", row, scores.PD[row], want)
		}
	}
}
