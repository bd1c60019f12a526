package scorer

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/rating"
)

func (f *tracked) portfolioKey() string { return records.PortfolioKey(f.Portfolio) }

// portfolioOf returns the portfolio that a firm belongs in today.
// Where the log tells of no portfolios, what a firm's details say of one has no effect.
func (p *partition) portfolioOf(f *tracked) string {
	if len(p.alerting.Policy.Portfolios) == 0 {
		return ""
	}
	return cmp.Or(f.facts.Details(p.today).Portfolio, records.DefaultPortfolio)
}

// seat gives a firm the model and the rules of the portfolio that it is in.
func (p *partition) seat(f *tracked) {
	f.live = nil
	f.rules, f.knownPortfolio = p.alerting.Policy.RulesOf(f.Portfolio)
	if f.knownPortfolio {
		f.live = p.live[f.portfolioKey()]
	}
	f.facts.PreferConsolidated(f.live != nil && f.live.features.PrefersConsolidated())
}

// place puts a firm in the portfolio that it belongs in, and reports whether it has left another for it.
func (p *partition) place(f *tracked) (moved bool) {
	portfolio := p.portfolioOf(f)
	if portfolio == f.Portfolio {
		return false
	}
	moved = records.PortfolioKey(portfolio) != f.portfolioKey()
	if moved {
		p.reportMove(f, cmp.Or(portfolio, records.DefaultPortfolio))
		f.leaveScale()
	}
	f.Portfolio = portfolio
	f.changed = true
	p.seat(f)
	return moved
}

// reportMove has the firm censored in the portfolio that it leaves. No cohort is followed across unwatched days.
func (p *partition) reportMove(f *tracked, to string) {
	if p.today != 0 && !p.unwatched && p.status(f) != firm.NoStatement {
		p.tellMonitor(records.Outcome{
			Type: records.TypeOutcome, FirmID: f.ID, Date: p.today, KnownOn: p.today,
			Outcome: records.OutcomeMoved, Portfolio: f.portfolioKey(), To: to,
		})
	}
}

// leaveScale drops the firm's PD and its past, so that no later grade is compared with one on another scale.
func (f *tracked) leaveScale() {
	f.memory.LeaveScale()
	if f.Rating.Grade != rating.DefaultGrade {
		f.Rating = records.Rating{}
	}
}

// followPolicy rescores a firm if new rules have moved it, or have brought or removed its portfolio.
// Like a new model, that is no news about the firm, and raises no alert.
func (p *partition) followPolicy(f *tracked, wasKnown bool) {
	moved := p.place(f)
	if moved || wasKnown != f.knownPortfolio {
		f.leaveScale()
		p.rescore(f, records.Trigger{Kind: records.TriggerModel}, evenIfUnchanged)
	}
	p.schedule(f)
}

// scoreUnscored publishes a score with no PD, which says why there is none.
func (p *partition) scoreUnscored(f *tracked, trigger records.Trigger) {
	score := p.newScore(f, firm.Unrated, trigger)
	score.Unscored = fmt.Sprintf("portfolio %q has no model yet", cmp.Or(f.Portfolio, records.DefaultPortfolio))
	if !f.knownPortfolio {
		score.Unscored = fmt.Sprintf("portfolio %q is not in the settings", f.Portfolio)
	}
	p.publishScore(f, &score, records.Rating{})
}

// unscoredPortfolio returns the firm's portfolio if its last score is scoreUnscored's, and otherwise nothing.
func (f *tracked) unscoredPortfolio() string {
	if f.Status != firm.Unrated || f.Rating.ModelVersion != 0 {
		return ""
	}
	return cmp.Or(f.Portfolio, records.DefaultPortfolio)
}

// countUnscored brings the counts up to date with what has happened to a firm since it was unpacked.
func (p *partition) countUnscored(f *tracked) {
	if now := f.unscoredPortfolio(); now != f.unscoredIn {
		p.addUnscored(f.unscoredIn, -1)
		p.addUnscored(now, 1)
	}
}

// addUnscored bounds the names, since a column that is mapped by mistake may give each firm its own.
// None is ever dropped, so a firm is always taken from the count that it was added to.
func (p *partition) addUnscored(portfolio string, firms int) {
	const mostNames, others = 50, "(others)"
	if portfolio == "" {
		return
	}
	if _, counted := p.unscored[portfolio]; !counted && len(p.unscored) >= mostNames {
		portfolio = others
	}
	p.unscored[strings.Clone(portfolio)] += firms
}
