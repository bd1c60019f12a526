package config_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func load(t *testing.T, text string, environment map[string]string) (config.Config, error) {
	path := filepath.Join(t.TempDir(), "varsel.yaml")
	streamtest.Must(t, os.WriteFile(path, []byte(text), 0o600))
	c, err := config.Load(path, func(name string) (string, bool) {
		value, set := environment[name]
		return value, set
	})
	if err != nil {
		return c, err
	}
	return c, c.Validate()
}

func TestVariablesGoOverTheFileAndTheFileOverDefaults(t *testing.T) {
	c, err := load(t,
		"prefix: bank\npartitions: 2\nmonitor:\n  first_model_at: 2020-12-31\n  scale: {grades: 9}\n",
		map[string]string{
			"VARSEL_PARTITIONS": "6", "VARSEL_KAFKA_BROKERS": "a:1, b:2",
			"VARSEL_MONITOR_DRIFT_FALSE_ALARM_BUDGET": "0.01", "VARSEL_LOG_LEVEL": "warn",
		},
	)
	streamtest.Must(t, err)
	streamtest.Equal(t,
		[]any{
			c.Prefix, c.Partitions, c.Kafka.Brokers, c.Monitor.FirstModelAt.String(), c.Monitor.Scale.Grades,
			c.Monitor.Scale.MaxShare, c.Monitor.Drift.FalseAlarmBudget, c.LogLevel.String(),
		},
		[]any{"bank", 6, []string{"a:1", "b:2"}, "2020-12-31", 9, 0.3, 0.01, "WARN"})
}

func TestAUsersFeaturesAreRecordedAndOfferedToTheModel(t *testing.T) {
	c, err := load(t, "input: {items: {capex: flow}}\nfeatures:\n  define: {capex_to_sales: "+
		"capex / revenue}\n  record: [current_ratio_lag2]\n", nil)
	streamtest.Must(t, err)
	streamtest.Equal(t, slices.Contains(c.Recipe().Columns(), "capex_to_sales"), true)
	streamtest.Equal(t,
		slices.Contains(c.Recorded(), "capex_to_sales") && slices.Contains(c.Recorded(), "current_ratio_lag2"), true)
	streamtest.Equal(t, c.Recipe().Formulas["capex"], "reported(capex) * 12 / months")
}

func TestMistakesAreNamed(t *testing.T) {
	for text, phrases := range map[string][]string{
		"kafka:\n  brokres: [a]":                          {"line 2", "brokres is not a known setting"},
		"partitions: many":                                {"line 1", "many"},
		"prefix: a\n---\nprefix: b":                       {"more than one"},
		"clock: {period: week}":                           {"clock.period", "week"},
		"clock: {timezone: Europe/Stokholm}":              {"clock.timezone"},
		"monitor: {scale: {grades: 5}}":                   {"monitor.scale.grades"},
		"monitor: {drift: {false_alarm_budget: 5}}":       {"monitor.drift.false_alarm_budget"},
		"governance: {waiting_days: 30}":                  {"governance.waiting_days", "approval"},
		"input: {remark_codes: {X1: paymnt}}":             {"input.remark_codes.X1"},
		"input: {items: {cash: balance}}":                 {"cash", "taken"},
		"features: {define: {gearing: bank_dept/equity}}": {"feature gearing", "did you mean bank_debt"},
		"features: {define: {a: b, b: a}}":                {"depends on itself"},
		"model: {terms: [{column: current_ratoi}]}":       {"did you mean current_ratio"},
		"model: {terms: [{column: sector}]}":              {"as: dummy"},
	} {
		_, err := load(t, text, nil)
		streamtest.ErrorSays(t, err, phrases...)
	}
	_, err := load(t, "", map[string]string{"VARSEL_PARTITIONS": "x"})
	streamtest.ErrorSays(t, err, "VARSEL_PARTITIONS")
}

func TestTheLocalStacksSettingsAreValid(t *testing.T) {
	text, err := os.ReadFile("../../../deploy/local/varsel.yaml")
	streamtest.Must(t, err)
	c, err := load(t, string(text), nil)
	streamtest.Must(t, err)
	streamtest.Equal(t, len(c.Kafka.Brokers), 1)
}

func TestABaseCurrencyNeedsTheCurrencyField(t *testing.T) {
	_, err := load(t, "input: {base_currency: EUR, ignore_fields: [currency]}", nil)
	streamtest.ErrorSays(t, err, "ignore_fields has currency")
}
