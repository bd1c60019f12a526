//go:build integration

package stress

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/analysis/simulate"
	"github.com/varsel-risk/varsel/internal/files/page/pagetest"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

func TestIntegrationReportsInABrowser(t *testing.T) {
	dir, settings := t.TempDir(), defaultSettings()
	must(simulate.Write(dir, simulate.Options{Seed: 1, Firms: 500, FirstYear: 2014, Years: 8, BusinessCycle: true}))
	history := historyIn(dir)
	source, options := HistorySource(history, firm.Rates{}), DefaultOptions()
	options.By = []portfolio.Dimension{portfolio.Sector}
	m, book := must(Estimate(Riksbank(), PastOf(history, firm.Rates{}, true),
		settings)), must(source.Book(portfolio.DefaultAssumptions()))
	pagetest.Inspect(t, must(Run(t.Context(), m, book, must(source.Shock("recession")), options)).Page(), 2)

	for i := range book.firms {
		book.firms[i].pd = 0.03
	}
	pagetest.Inspect(t, must(Loss(t.Context(), book, LossOptionsOf(settings.Loss))).Page(), 2)
}
