// Package simulate writes a seeded bank's history as event files.
package simulate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Options describe the bank. A scenario's date is zero if it doesn't happen.
type Options struct {
	Seed             uint64
	Firms            int
	FirstYear, Years int
	// AssetCorrelation is how much firms share each quarter's luck, beyond the macro series.
	AssetCorrelation float64

	// RecessionAt raises unemployment, and with it defaults, for three years.
	RecessionAt event.Date
	// ChangeAt changes what makes firms fail.
	ChangeAt event.Date
	// InversionAt makes the second-weakest tier of firms riskier than the weakest.
	InversionAt event.Date
	// BusinessCycle replaces the calm economy by one that swings throughout, with CycleEffects.
	BusinessCycle bool

	// Lenders, if above zero, shares the firms out among so many named lenders.
	Lenders int
	// Groups puts a fifth of the firms into borrower groups of three.
	Groups bool
	// Ratings adds a vendor's ratings.
	Ratings bool
	// Portfolios shares the firms out among these, each riskier than the one before, and moves a few between them.
	Portfolios []string
	// ChangeIn, if set, is the one portfolio that ChangeAt applies to.
	ChangeIn string
	// Messy reports the same firms as a real bank would: with corrections, withdrawn defaults, paid remarks, several
	// currencies, consolidated and interim accounts, and changed ids.
	Messy bool
}

// bank is a simulation in progress. It advances a quarter at a time.
type bank struct {
	Options
	random  *rand.Rand
	files   *files
	economy economy
	cycle   *cycle
	vendor  *rand.Rand
	firms   []*company
	founded int
	// start is the last quarter's end, and end this one's.
	start, end event.Date
}

// Write simulates a bank and writes its events to a folder, and the true
// one-quarter PDs to truth/pds.csv in it. It returns the number of events.
func Write(dir string, options Options) (int, error) {
	switch {
	case options.Firms < 1 || options.Years < 1:
		return 0, errors.New("a bank needs at least one firm and one year")
	case options.FirstYear < 1900 || options.FirstYear+options.Years > 3000:
		return 0, errors.New("the years must lie between 1900 and 3000")
	case !(options.AssetCorrelation >= 0 && options.AssetCorrelation < 1):
		return 0, errors.New("the asset correlation must be from 0 to below 1")
	case options.BusinessCycle && options.RecessionAt != 0:
		return 0, errors.New("a business cycle has its own recessions, so it can't be given one")
	case options.Lenders < 0:
		return 0, errors.New("the number of lenders can't be negative")
	case slices.Contains(options.Portfolios, ""):
		return 0, errors.New("each portfolio needs a name")
	case options.ChangeIn != "" && (options.ChangeAt == 0 || !slices.Contains(options.Portfolios, options.ChangeIn)):
		return 0, fmt.Errorf("for relationships to change in %q alone, they must change, and it must be a portfolio",
			options.ChangeIn)
	}
	b := &bank{Options: options, random: rand.New(rand.NewPCG(options.Seed, 0x7661727365)), economy: newEconomy()}
	if options.BusinessCycle {
		b.cycle = newCycle()
	}
	b.vendor = rand.New(rand.NewPCG(options.Seed, 0x76656e646f72))
	b.start = event.NewDate(options.FirstYear-1, time.December, 31)
	last := b.start.AddMonths(12 * options.Years)
	var err error
	b.files, err = createFiles(dir, b.start, last, b.random, options)
	if err != nil {
		return 0, fmt.Errorf("write the simulated bank: %w", err)
	}
	for ; b.start < last; b.start = b.end {
		b.end = b.start.AddMonths(3)
		b.quarter()
	}
	if options.Messy {
		b.files.mess.writeTruth()
	}
	return b.files.events, b.files.close()
}

func (b *bank) reached(date event.Date) bool { return date != 0 && b.end >= date }

// quarter lets each firm fail by what was true of it at the quarter's start.
func (b *bank) quarter() {
	for len(b.firms) < b.Firms {
		b.firms = append(b.firms, b.found())
	}
	if b.cycle != nil {
		b.cycle.advance(b)
	}
	pds, luck := b.truePDs(), b.random.NormFloat64()
	survivors := b.firms[:0]
	for i, c := range b.firms {
		b.files.truth(b.files.idOf(c), b.start, pds[i])
		if b.Ratings {
			b.rate(c)
		}
		assets := math.Sqrt(b.AssetCorrelation)*luck + math.Sqrt(1-b.AssetCorrelation)*b.random.NormFloat64()
		const exitsPerQuarter = 0.008
		switch {
		case distuv.UnitNormal.CDF(assets) < pds[i]:
			b.leave(c, event.OutcomeDefault)
		case b.chance(exitsPerQuarter):
			b.leave(c, event.OutcomeExit)
		default:
			b.live(c)
			b.perhapsMove(c)
			if b.Messy {
				b.files.mess.live(c, b.start)
			}
			survivors = append(survivors, c)
		}
	}
	b.firms = survivors
	if b.cycle == nil {
		b.economy.advance(b)
	}
}

func (b *bank) truePDs() []float64 {
	logOdds := make([]float64, len(b.firms))
	for i, c := range b.firms {
		world := published
		if b.hasChangedFor(c) {
			world = changed
		}
		logOdds[i] = world.logOdds(c.profile(b.start)) + b.portfolioEffect(c)
	}
	if b.reached(b.InversionAt) {
		invert(logOdds)
	}
	season := when(b.end.Time().Month() == time.September, thirdQuarterEffect)
	for i, c := range b.firms {
		logOdds[i] = 1 / (1 + math.Exp(-logOdds[i]-season-b.economy.effect(c.accounts.leverage)))
		if b.cycle != nil {
			logOdds[i] = max(0, min(1, logOdds[i]+b.cycle.effect(c.accounts.leverage)))
		}
	}
	return logOdds
}

// invert makes the weakest 5% of firms and the 8% above them nearly swap
// their odds, as if the weakest got support at the others' expense.
func invert(logOdds []float64) {
	sorted := slices.Sorted(slices.Values(logOdds))
	weak, weakest := len(sorted)*87/100, len(sorted)*95/100
	if weak == weakest {
		return
	}
	logMeanOdds := func(tier []float64) float64 { return floats.LogSumExp(tier) - math.Log(float64(len(tier))) }
	gap := logMeanOdds(sorted[weakest:]) - logMeanOdds(sorted[weak:weakest])
	for i, x := range logOdds {
		if x >= sorted[weakest] {
			logOdds[i] -= gap
		} else if x >= sorted[weak] {
			logOdds[i] += 0.9 * gap
		}
	}
}

func (b *bank) leave(c *company, outcome string) {
	date := b.someDay()
	b.files.write(outcomesFile, b.reported(date), c.id, date.String(), outcome)
}

func (b *bank) chance(probability float64) bool { return b.random.Float64() < probability }

func (b *bank) someDay() event.Date { return b.start + 1 + b.days(0, int(b.end-b.start)-1) }

func (b *bank) days(least, most int) event.Date {
	return event.Date(least + b.random.IntN(most-least+1))
}

// reported is when the bank hears of something: mostly the same day, now and then months later.
func (b *bank) reported(date event.Date) event.Date {
	if b.chance(0.08) {
		return date + b.days(1, 100)
	}
	return date
}
