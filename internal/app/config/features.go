package config

import (
	"errors"
	"fmt"
	"go/token"
	"maps"
	"regexp"
	"slices"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Features adjusts and extends the feature catalogue.
type Features struct {
	RemarkMonths      int `yaml:"remark_months"`
	FilingGraceMonths int `yaml:"filing_grace_months"`
	// Define maps names to formulas.
	Define map[string]string `yaml:"define"`
	// Record names further features, such as lags, to keep in cohorts.
	Record []string `yaml:"record"`
}

// candidates are what the default model chooses from, beside the user's own
// features: the spline logit's inputs, Altman's, and a few more of each family.
// Macro series are left out, since a few years hold too few economies to fit them on.
var candidates = []string{
	"payment_remark", "tax_remark", "late_accounts", "dividend_paid",
	"payment_remark_3m", "payment_remark_6m", "tax_remark_3m", "tax_remark_6m",
	"ebitda_to_assets", "liabilities_to_assets", "inventory_to_sales", "cash_to_liabilities", "interest_to_ebitda",
	"working_capital_to_assets", "retained_earnings_to_assets",
	"ebit_to_assets", "log_market_value_to_liabilities", "sales_to_assets",
	"net_income_to_assets", "current_ratio", "current_liabilities_to_assets", "log_assets",
	"log_sales_change", "liabilities_to_assets_change", "age_years", cohort.Sector,
}

func (c Config) macroSeries() []string {
	var names []string
	for _, field := range event.Fields(event.KindMacro) {
		if field.Type == event.TypeNumber {
			names = append(names, field.Name)
		}
	}
	return distinct(append(names, c.Input.MacroSeries...))
}

func (c Config) standardFeatures() []firm.Definition {
	definitions := append(firm.Ratios(), firm.Indicators(c.Features.RemarkMonths, c.Features.FilingGraceMonths)...)
	for _, name := range c.macroSeries() {
		definitions = append(definitions, firm.Definition{Name: name, Label: name, Formula: "macro(" + name + ")"})
	}
	for _, name := range slices.Sorted(maps.Keys(c.Input.Items)) {
		formula := "reported(" + name + ")"
		switch c.Input.Items[name] {
		case flowItem:
			formula += " * 12 / months"
		case countItem:
			formula = "unconverted(" + formula + ")"
		}
		definitions = append(definitions, firm.Definition{Name: name, Label: name, Formula: formula})
	}
	return definitions
}

// Recipe returns every feature's definition, and the model to fit on them.
func (c Config) Recipe() review.Recipe {
	recipe := review.Recipe{
		Spec: c.Model.Spec, External: c.Model.Source(),
		Formulas: c.Monitor.Scale.GradeFormulas(), Labels: map[string]string{},
	}
	if recipe.External != "" {
		recipe.Labels[firm.RatingPrefix+recipe.External] = recipe.External + "'s PD"
	}
	for _, definition := range c.standardFeatures() {
		recipe.Formulas[definition.Name], recipe.Labels[definition.Name] = definition.Formula, definition.Label
		recipe.Labels[definition.Name+"_change"] = "change in " + definition.Label
	}
	maps.Copy(recipe.Formulas, c.Features.Define)
	if c.Model.Accounts == event.ScopeConsolidated {
		recipe.Formulas[firm.AccountsFormula] = c.Model.Accounts
	}
	recipe.Candidates = distinct(slices.Concat(candidates, slices.Sorted(maps.Keys(c.Features.Define))))
	return recipe
}

// Recorded lists the numeric features that cohorts hold. Of the many lags and
// changes, it has those that a model may use or that the settings ask for.
func (c Config) Recorded() []string {
	var names []string
	for _, definition := range c.standardFeatures() {
		names = append(names, definition.Name)
	}
	recipe := c.Recipe()
	names = slices.Concat(names, recipe.Candidates, recipe.Columns(), c.Features.Record)
	for _, portfolio := range c.PortfolioNames() {
		names = append(names, c.In(portfolio).Recipe().Columns()...)
	}
	return slices.DeleteFunc(distinct(names), cohort.IsText)
}

func distinct(names []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(names, func(name string) bool {
		repeated := seen[name]
		seen[name] = true
		return repeated
	})
}

var namePattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,63}$`)

func (c Config) validateFeatures() error {
	remarks, grace := c.Features.RemarkMonths, c.Features.FilingGraceMonths
	if remarks < 1 || remarks > 60 || grace < 0 || grace > 60 {
		return errors.New("features.remark_months must be from 1 to 60, and features.filing_grace_months from 0 to 60")
	}
	if err := c.validateNames(); err != nil {
		return err
	}
	if err := c.validateModel(); err != nil {
		return fmt.Errorf("model: %w", err)
	}
	_, err := firm.Compile(c.Recipe().Formulas, c.In(records.DefaultPortfolio).Recorded())
	return err
}

func (c Config) validateModel() error {
	if err := c.Model.validateExternal(); err != nil {
		return err
	}
	if !slices.Contains([]string{"", event.ScopeSolo, event.ScopeConsolidated}, c.Model.Accounts) {
		return fmt.Errorf("accounts is %q, and must be solo or consolidated", c.Model.Accounts)
	}
	spec := c.Model.Spec
	if spec.Weight != "" || spec.SurvivorsPerDefault != 0 || spec.PopulationDefaultRate != 0 || spec.Cluster != nil {
		return errors.New("weight, survivors_per_default, population_default_rate and cluster are for tables; " +
			"the monitor samples and weighs its cohorts itself")
	}
	tooLong := spec.HorizonMonths >= 12*(c.Monitor.HistoryYears-1) && spec.HorizonMonths > 12
	if spec.HorizonMonths%c.Clock.PeriodMonths() != 0 || tooLong {
		return errors.New("horizon_months must be whole periods, and leave more than a year of monitor.history_years")
	}
	if spec.Criteria != nil && len(c.Monitor.Scale.Fixed) > 0 {
		return errors.New("criteria grade by points, and monitor.scale.fixed by bands of PD; choose one")
	}
	for _, column := range spec.Columns() {
		if cohort.IsText(column.Name) && column.Number {
			return fmt.Errorf("%s is a category, so it needs as: dummy, woe or bins", column.Name)
		}
	}
	if len(spec.Terms) == 0 {
		return spec.ValidateOptions()
	}
	return spec.Validate()
}

func (c Config) validateNames() error {
	taken := cohort.Reserved()
	for _, field := range event.Fields(event.KindStatement) {
		// The first release let a bank use these names.
		if !slices.Contains([]string{"currency", "scope", "interim"}, field.Name) {
			taken = append(taken, field.Name)
		}
	}
	items, defined := slices.Sorted(maps.Keys(c.Input.Items)), slices.Sorted(maps.Keys(c.Features.Define))
	for _, name := range slices.Concat(items, c.Input.MacroSeries, defined) {
		switch {
		case !namePattern.MatchString(name):
			return fmt.Errorf("%q can't name an item, series or feature: "+
				"use lower-case letters, digits and underscores", name)
		case slices.Contains(taken, name) || token.IsKeyword(name):
			return fmt.Errorf("%q can't name an item, series or feature: the name is taken", name)
		}
		taken = append(taken, name)
	}
	return nil
}
