package stress

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/config"
	"github.com/varsel-risk/varsel/internal/table"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

const (
	twoQuarters = "date,unemployment,house_prices\n2024-12-31,4,100\n2025-03-31,6,90\n2025-06-30,7,90\n"
	// Firm b has high debts, a fall of a tenth gives c them too, and nothing is known of d.
	fourFirms = "firm_id,lender,exposure,total_assets,total_liabilities\na,X,100,10,1\nb,X,100,10,8\nc,Y,200,10,7.5\nd,X,100,,\n"
)

func term(column string, coefficient float64, times string) model.Term {
	t := model.Term{Column: column, As: model.Linear, Coefficients: []float64{coefficient}, Range: []float64{-1, 1.5}}
	if times != "" {
		t.Times = &model.Factor{Column: times}
	}
	return t
}

func modelOf(family model.Family, intercept float64, months int, terms ...model.Term) *model.Model {
	return &model.Model{Family: family, Intercept: intercept, Terms: terms, HorizonMonths: months, Calibration: model.Line{Slope: 1}, Horizon: model.Line{Slope: 1}}
}

func runOn(t *testing.T, document *model.Model, loans string) (*Report, error) {
	t.Helper()
	m, options := must(NewModel(document, config.Default())), DefaultOptions()
	options.By = []portfolio.Dimension{portfolio.Lender}
	return Run(t.Context(), m, must(bookOf(t, loans, m)), must(ReadScenario(fileOf(t, twoQuarters), table.Options{})), options)
}

func linearModel() *model.Model {
	return modelOf(model.LinearProbability, 0.01, 3, term("unemployment_step", 0.001, ""), term("unemployment_step", 0.01, "high_debt"),
		term("house_prices_growth", -0.0001, ""), term("second_quarter", 0.005, ""))
}

func TestAStressRunWorkedByHand(t *testing.T) {
	r := must(runOn(t, linearModel(), fourFirms))
	// Low debts give PDs of 1.3% and 1.6%, and high debts 3.3% and 2.6%. Lender X's coverage is two thirds.
	near(t, "first quarter", r.Quarters[0].ExpectedLoss, 0.45*((1.3+3.3)*1.5+2.6), 1e-12)
	near(t, "second quarter", r.Quarters[1].ExpectedLoss, 0.45*((1.6+2.6)*1.5+3.2), 1e-12)
	near(t, "mean PD", r.Quarters[0].MeanPD, (0.013+0.033+0.013)/3, 1e-12)
	near(t, "coverage", r.Coverage, 0.8, 1e-12)
	near(t, "total", r.ExpectedLoss, r.Quarters[1].CumulativeLoss, 1e-12)
	near(t, "unchanged economy", r.UnchangedLoss, 0.45*500*0.025, 1e-12)
	near(t, "LGD of 55%", r.Sensitivities[1].ExpectedLoss, r.ExpectedLoss*55/45, 1e-12)
	near(t, "assets fall a tenth", r.Sensitivities[2].ExpectedLoss, r.ExpectedLoss+0.45*200*0.03, 1e-12)
	near(t, "shares", sumOf(*r.Segments, "share"), 1, 1e-12)
	near(t, "segments' quarters", sumOf(*r.SegmentQuarters, "expected_loss"), r.ExpectedLoss, 1e-12)
	near(t, "loans' losses", sumOf(r.LoanLosses, "2025-06-30"), r.Quarters[1].ExpectedLoss, 1e-12)
	want := "unemployment_step leaves the range that the model was fitted on, -1 to 1.5, in 1 of 2 quarters; it is 2 in the quarter to 2025-03-31"
	if !slices.Contains(r.Warnings, want) {
		t.Errorf("the warnings are %q", r.Warnings)
	}

	ratios := must(runOn(t, linearModel(), "firm_id,lender,exposure,liabilities_to_assets\na,X,100,0.1\nb,X,100,0.8\nc,Y,200,0.75\nd,X,100,\n"))
	near(t, "the same from ratios", ratios.Sensitivities[2].ExpectedLoss, r.Sensitivities[2].ExpectedLoss, 1e-12)
}

func TestOtherModelsReadTheQuartersStart(t *testing.T) {
	logistic := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	mixed := modelOf(model.Logit, -3, 0, term("burden", 0.2, ""))
	mixed.Features = map[string]string{"burden": "liabilities_to_assets * unemployment"}
	for name, c := range map[string]struct {
		model *model.Model
		// yearly is the PD of the second quarter, which starts with unemployment at 6.
		yearly float64
	}{
		"interaction":   {modelOf(model.Logit, -3, 0, term("liabilities_to_assets", 0.2, "unemployment")), logistic(-3 + 0.2*0.5*6)},
		"mixed formula": {mixed, logistic(-3 + 0.2*0.5*6)},
		"own column":    {modelOf(model.Logit, -3, 0, term("Bureau Score", 0.1, ""), term("unemployment_change", 0.3, "")), logistic(-3 + 0.7 + 0.3*2)},
		"probit":        {modelOf(model.Probit, -2, 0, term("unemployment", 0.1, "")), math.Erfc(1.4/math.Sqrt2) / 2},
	} {
		r := must(runOn(t, c.model, "firm_id,exposure,total_assets,equity,bureau score\na,1,10,5,7\n"))
		near(t, name, r.Quarters[1].MeanPD, 1-math.Pow(1-c.yearly, 0.25), 1e-9)
	}
}

func TestWhatAStressRunRefuses(t *testing.T) {
	_, err := NewModel(modelOf(model.Logit, 0, 0, term("log_assets", 1, ""), term("third_quarter", 1, "")), config.Default())
	if !errors.Is(err, ErrNoMacroTerms) || !strings.Contains(err.Error(), "log_assets") {
		t.Errorf("got %v", err)
	}
	for column, want := range map[string]string{
		"short_rate":     "there is no column short_rate",
		"young":          "the portfolio doesn't have it, nor what it is computed from (age_years)",
		"payment_remark": "the model reads payment_remark, and the portfolio doesn't have it",
		"mystery":        "neither a feature nor a column",
	} {
		_, err := runOn(t, modelOf(model.Logit, 0, 0, term("unemployment", 1, ""), term(column, 1, "")), fourFirms)
		wantError(t, err, want)
	}
}

func TestABadScenarioIsNamedByRowAndColumn(t *testing.T) {
	for rows, want := range map[string]string{
		"2025-06-30,5\n": `f.csv:3: column "date": "2025-06-30" leaves a gap: the quarter that ends on 2025-03-31 is missing`,
		"2024-12-31,5\n": `f.csv:3: column "date": "2024-12-31" is not in the quarter after`,
		"2025-03-31,\n":  `f.csv:3: column "unemployment" has no value`,
		"":               "a row for the last actual quarter, and 1 to",
	} {
		_, err := ReadScenario(fileOf(t, "date,unemployment\n2024-12-31,4\n"+rows), table.Options{})
		wantError(t, err, want)
	}
}
