// Package config reads Varsel's settings: defaults, then one strict YAML file,
// then VARSEL_* variables. Flags come last, in the commands.
package config

import (
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"time"
	_ "time/tzdata" // a static binary may run where no zone files are

	"github.com/varsel-risk/varsel/internal/base/currency"
	"github.com/varsel-risk/varsel/internal/base/rights"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/retention"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/service/delivery"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Config is every setting. docs/reference/configuration.md describes each.
type Config struct {
	Data       string     `yaml:"data"`
	Listen     string     `yaml:"listen"`
	Prefix     string     `yaml:"prefix"`
	Partitions int        `yaml:"partitions"`
	LogLevel   slog.Level `yaml:"log_level"`

	Kafka    Kafka    `yaml:"kafka"`
	Redis    Server   `yaml:"redis"`
	Postgres Server   `yaml:"postgres"`
	Clock    Clock    `yaml:"clock"`
	Input    Input    `yaml:"input"`
	Features Features `yaml:"features"`

	Model      Model               `yaml:"model"`
	Monitor    review.Settings     `yaml:"monitor"`
	Governance governance.Settings `yaml:"governance"`
	// FormerLoss is Loss under its earlier key. It points to Loss while settings are read, and is nil after.
	FormerLoss *book.LossSettings `yaml:"portfolio"`
	Loss       book.LossSettings  `yaml:"loss"`
	Warnings   alerting.Rules     `yaml:"warnings"`
	Delivery   delivery.Settings  `yaml:"delivery"`
	Access     rights.Settings    `yaml:"access"`
	Retention  retention.Settings `yaml:"retention"`

	Portfolios map[string]Overrides `yaml:"portfolios"`
}

// Server is used when it has a URL.
type Server struct {
	URL string `yaml:"url"`
}

// The sources of the business date.
const (
	WallClock   = "wall"
	ReplayClock = "replay"
)

// Clock says where the business date comes from.
type Clock struct {
	Source   string `yaml:"source"`
	Timezone string `yaml:"timezone"`
	Period   string `yaml:"period"`
}

// Default returns the settings that apply without a file.
func Default() Config {
	return Config{
		Data: "varsel-data", Prefix: "varsel", Partitions: 4,
		Kafka: defaultKafka(),
		Clock: Clock{Source: WallClock, Timezone: "UTC"},
		Input: Input{
			StatementLagDays: 120, RestatementLagMonths: 12, CorrectionLagDays: 30,
			RateStaleDays: currency.DefaultStaleDays,
		},
		Features:   Features{RemarkMonths: 12, FilingGraceMonths: 9},
		Monitor:    review.DefaultSettings(),
		Governance: governance.Settings{Mode: governance.Automatic},
		Loss:       book.DefaultLossSettings(),
		Warnings:   alerting.DefaultRules(),
		Delivery:   delivery.DefaultSettings(),
		Access:     rights.DefaultSettings(),
	}
}

var prefixPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,199}$`)

// Validate reports the first setting that is wrong, before anything is connected to.
func (c Config) Validate() error {
	switch {
	case !prefixPattern.MatchString(c.Prefix):
		return errors.New("prefix takes letters, digits, dots, hyphens and underscores")
	case c.Partitions < 1 || c.Partitions > 1024:
		return errors.New("partitions must be from 1 to 1024")
	case c.Clock.Source != WallClock && c.Clock.Source != ReplayClock:
		return fmt.Errorf("clock.source: %q is neither wall nor replay", c.Clock.Source)
	case c.Clock.PeriodMonths() == 0:
		return fmt.Errorf("clock.period: %q is neither quarter nor month", c.Clock.Period)
	}
	if _, err := time.LoadLocation(c.Clock.Timezone); err != nil {
		return fmt.Errorf("clock.timezone: %q is not a zone such as Europe/Stockholm", c.Clock.Timezone)
	}
	if err := firstFault(
		section{"kafka", c.Kafka.validate()},
		section{"input", c.Input.validate()},
		section{"monitor", c.Monitor.Validate()},
		section{"governance", c.Governance.Validate()},
		section{"loss", c.Loss.Validate()},
		section{"warnings", c.Warnings.Validate()},
		section{"delivery", c.Delivery.Validate()},
		section{"access", c.Access.Validate()},
		section{"retention", c.Retention.Validate(c.Monitor.HistoryYears)},
	); err != nil {
		return err
	}
	if err := c.validateFeatures(); err != nil {
		return err
	}
	return c.validatePortfolios()
}

// PeriodMonths is the time between cohorts.
func (c Clock) PeriodMonths() int { return map[string]int{"": 3, "quarter": 3, "month": 1}[c.Period] }

// Zone is the bank's time zone, or nil if it isn't valid.
func (c Clock) Zone() *time.Location {
	zone, _ := time.LoadLocation(c.Timezone)
	return zone
}

// Today returns the wall clock's date in the bank's zone, or nil if a replay keeps the time.
func (c Clock) Today() func() event.Date {
	zone := c.Zone()
	if c.Source != WallClock || zone == nil {
		return nil
	}
	return func() event.Date { return event.NewDate(time.Now().In(zone).Date()) }
}
