package stress

import (
	"fmt"
	"math"
	"strconv"

	"github.com/varsel-risk/varsel/internal/config"
	"github.com/varsel-risk/varsel/internal/sheet"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// LossOptions adjust a book's loss distribution.
type LossOptions struct {
	portfolio.LossOptions
	// PDVolatility is the standard deviation over the PD, for a firm that has none of its own.
	PDVolatility float64
	// Groups makes each borrower group one borrower.
	Groups bool
	// By sums the contributions by segment, and Top limits the borrowers that are listed, if it is above zero.
	By  []portfolio.Dimension
	Top int
}

// LossOptionsOf returns the options for the live book.
func LossOptionsOf(settings config.Portfolio) LossOptions {
	return LossOptions{
		LossOptions:  portfolio.LossOptions{SectorCorrelation: settings.SectorCorrelation, ContributionLevel: 0.99},
		PDVolatility: settings.PDVolatility, Top: 25,
	}
}

// LossReport is a book's loss distribution. Its maps are keyed by level, as in "0.99".
type LossReport struct {
	Exposure
	ExpectedLoss      float64            `json:"expected_loss"`
	StdDev            float64            `json:"std_dev"`
	ExpectedDefaults  float64            `json:"expected_defaults"`
	VaR               map[string]float64 `json:"var"`
	InterpolatedVaR   map[string]float64 `json:"var_interpolated"`
	ExpectedShortfall map[string]float64 `json:"expected_shortfall"`
	// Unit is the loss unit at the highest level.
	Unit              float64         `json:"unit"`
	ContributionLevel float64         `json:"contribution_level"`
	Contributions     sheet.Table     `json:"contributions"`
	Segments          *sheet.Table    `json:"segments,omitempty"`
	Distribution      []portfolio.Bin `json:"distribution"`
	Warnings          []string        `json:"warnings"`

	// AllContributions has every borrower.
	AllContributions sheet.Table `json:"-"`
	tails            []portfolio.Tail
}

// lending is a book as CreditRisk+ sees it.
type lending struct {
	borrowers []portfolio.Borrower
	names     []string
	eads      []float64
	// borrowerOf has an element for each firm, and loanLosses each loan's expected loss.
	borrowerOf []int
	loanLosses []float64
	whole      portfolio.Figures
}

// Loss computes the CreditRisk+ distribution of a book.
func Loss(b *Book, options LossOptions) (*LossReport, error) { return b.loss(b.pds(), options) }

func (b *Book) loss(pds []float64, options LossOptions) (*LossReport, error) {
	if !(options.PDVolatility >= 0 && options.PDVolatility <= 10) {
		return nil, fmt.Errorf("the PD volatility must be from 0 to 10, not %g", options.PDVolatility)
	}
	lent, err := b.lending(pds, options)
	if err != nil {
		return nil, err
	}
	d, err := portfolio.LossDistribution(lent.borrowers, options.LossOptions)
	if err != nil {
		return nil, err
	}
	r := &LossReport{
		Exposure: b.exposure(lent.whole.Totals), ExpectedLoss: d.ExpectedLoss, StdDev: d.StdDev, ExpectedDefaults: d.ExpectedDefaults,
		VaR: map[string]float64{}, InterpolatedVaR: map[string]float64{}, ExpectedShortfall: map[string]float64{},
		ContributionLevel: options.ContributionLevel, Distribution: d.Bins, tails: d.Tails,
	}
	for _, tail := range d.Tails {
		level := levelKey(tail.Level)
		r.VaR[level], r.InterpolatedVaR[level], r.ExpectedShortfall[level], r.Unit = tail.VaR, tail.InterpolatedVaR, tail.ExpectedShortfall, tail.Unit
	}
	r.Warnings = append(r.coverageWarnings(), lent.warnings(d)...)
	if options.ContributionLevel != 0 {
		r.shareOut(b, lent, d.Contributions, options)
	}
	return r, nil
}

func levelKey(level float64) string { return strconv.FormatFloat(level, 'f', -1, 64) }

// lending joins each borrower's loans, which default together. Their PD is the one that keeps their expected loss.
func (b *Book) lending(pds []float64, options LossOptions) (*lending, error) {
	l := &lending{}
	if l.loanLosses, l.whole = b.expectedLosses(pds); math.IsNaN(l.whole.ExpectedLoss) {
		return nil, ErrNoPDs
	}
	l.nameBorrowers(b, options.Groups)
	l.borrowers, l.eads = make([]portfolio.Borrower, len(l.names)), make([]float64, len(l.names))
	largest := make([]float64, len(l.names))
	for i, loan := range b.loans {
		f, n := &b.firms[loan.firm], l.borrowerOf[loan.firm]
		if f.defaulted {
			continue
		}
		volatility := options.PDVolatility
		if f.pd > 0 && !math.IsNaN(f.pdStdDev) {
			volatility = f.pdStdDev / f.pd
		}
		// Peers may lend a loan with no PD more expected loss than its own LGD allows.
		loss, to := max(loan.ExpectedLoss(1), l.loanLosses[i]), &l.borrowers[n]
		to.Loss, to.PD, to.PDStdDev = to.Loss+loss, to.PD+l.loanLosses[i], to.PDStdDev+volatility*l.loanLosses[i]
		if l.eads[n] += loan.EAD; loss > largest[n] {
			largest[n], to.Sector = loss, f.sector
		}
	}
	for n := range l.borrowers {
		if to := &l.borrowers[n]; to.Loss > 0 {
			to.PD, to.PDStdDev = to.PD/to.Loss, to.PDStdDev/to.Loss
		}
	}
	return l, nil
}

// expectedLosses counts a certain loss in full, but as no guide to the loans that have no PD.
func (b *Book) expectedLosses(pds []float64) ([]float64, portfolio.Figures) {
	certain := func(i int) bool { return pds[b.loans[i].firm] == 1 && !b.firms[b.loans[i].firm].defaulted }
	totals := b.totalsAt(pds)
	losses, whole := b.breakdown().Losses(func(i int) portfolio.Totals {
		if certain(i) {
			return portfolio.Totals{}
		}
		return totals(i)
	})
	for i := range losses {
		if certain(i) {
			losses[i] = totals(i).CoveredLoss
			whole.Add(totals(i))
			whole.ExpectedLoss += losses[i]
		}
	}
	return losses, whole
}

func (l *lending) nameBorrowers(b *Book, groups bool) {
	l.borrowerOf, l.names = make([]int, len(b.firms)), make([]string, 0, len(b.firms))
	numbers := map[string]int{}
	for i, f := range b.firms {
		n, known := numbers[f.group]
		if !known {
			n, l.names = len(l.names), append(l.names, f.id)
		}
		if groups && f.group != "" {
			numbers[f.group], l.names[n] = n, f.group
		}
		l.borrowerOf[i] = n
	}
}

func (l *lending) warnings(d *portfolio.Distribution) (warnings []string) {
	everything, top := 0.0, d.Tails[len(d.Tails)-1]
	for _, b := range l.borrowers {
		everything += b.Loss
	}
	if top.VaR > everything*(1+1e-9)+top.Unit {
		warnings = append(warnings, fmt.Sprintf("the VaR at %s is above the %s that the whole book can lose: CreditRisk+ lets a borrower "+
			"default more than once, which overstates the tail of a small book with high PDs", levelKey(top.Level), sheet.Show(sheet.Money, everything)))
	}
	if inflation := l.roundingVariance(top.Unit) / (d.StdDev * d.StdDev); inflation > 0.1 {
		warnings = append(warnings, fmt.Sprintf("rounding losses up to a unit of %s adds %.0f%% to the variance, which overstates the VaR",
			sheet.Show(sheet.Money, top.Unit), 100*inflation))
	}
	return warnings
}

func (l *lending) roundingVariance(unit float64) (added float64) {
	for _, b := range l.borrowers {
		if b.PD < 1 {
			added += b.PD * b.Loss * (math.Ceil(b.Loss/unit-1e-9)*unit - b.Loss)
		}
	}
	return added
}
