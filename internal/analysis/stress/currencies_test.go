package stress

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/files/ratefile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

func TestAFileInOtherCurrenciesStressesAsItsEqualInTheBase(t *testing.T) {
	size := term("log_assets", -0.5, "")
	size.Range = []float64{0, 20}
	document := modelOf(model.Logit, -2, 3, size, term("unemployment_step", 0.1, "high_debt"))
	want := must(runOn(t, document,
		"firm_id,exposure,total_assets,total_liabilities\na,100,10,8\nb,50,20,1\nb,25,20,1\n"))

	m := must(NewModel(document, defaultSettings()))
	const loans = "firm_id,exposure,total_assets,total_liabilities,currency,accounts_currency\n" +
		"c,9,1,1,PLN,\na,400,40,32,HUF,\nb,50,80,4,EUR,HUF\nb,100,80,4,HUF,\n"
	rates := fileOf(t, "date,currency,rate\n2025-01-15,HUF,0.25\n")
	b := must(ReadBook(fileOf(t, loans), FileOptions{
		Assumptions: portfolio.DefaultAssumptions(), Model: m, BaseCurrency: "EUR",
		Rates: func() (*firm.Rates, event.Date, error) { return ratefile.Read(rates, table.Options{}, "EUR", 35) },
	}))
	got := must(Run(t.Context(), m, b, must(ReadScenario(fileOf(t, twoQuarters), table.Options{})), DefaultOptions()))
	near(t, "expected loss", got.ExpectedLoss, want.ExpectedLoss, 1e-12)
	near(t, "mean PD", got.Quarters[0].MeanPD, want.Quarters[0].MeanPD, 1e-12)
	for i, sensitivity := range want.Sensitivities {
		near(t, "sensitivity", *got.Sensitivities[i].ExpectedLoss, *sensitivity.ExpectedLoss, 1e-12)
	}
	wantWarnings(t, got.Warnings, "the sums leave out PLN 9 in 1 loan", "firms that report in PLN are less sure")
}
