package scorer

import (
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// warn raises an alert if the news, which is already in the firm's score, sets off any rule.
func (p *partition) warn(f *tracked, n news) {
	if len(n.learnt) > 0 {
		f.changed = true
	}
	rules := f.rules
	situation := p.situation(f, n)
	breaches := f.memory.Judge(rules, situation)
	if len(breaches) == 0 {
		return
	}
	alert := alerting.Compose(rules, situation, breaches, p.explain(f, n, breaches))
	if situation.Now != nil {
		alert.Message += alerting.RateCaveat(p.ratesOf(f))
	}
	alert.Trigger = n.trigger
	alert.Before = n.oldRating
	p.publishAlert(f, alert)
}

// situation gathers all that the warning rules look at.
func (p *partition) situation(f *tracked, n news) alerting.Situation {
	s := alerting.Situation{
		Today:       p.today,
		Status:      p.status(f),
		Before:      f.live.point(n.oldRating),
		Now:         f.live.point(f.rating()),
		Grade:       f.live.gradeAt,
		PeriodEnd:   f.facts.PeriodEnd(p.today),
		OverdueFrom: p.overdueFrom(f),
		Replayed:    p.alerting.Replaying,
		Rates:       p.economy.Rates,
	}
	if sectors := p.alerting.SectorsOf(f.Portfolio); f.hasMeansIn(sectors) {
		s.Sector = f.facts.Details(p.today).Sector
		s.SectorPD = sectors.PDs[s.Sector]
	}
	s.DefaultedOn, s.WithdrawnDefault = lastDefault(n.outcomes.added), lastDefault(n.outcomes.withdrawn)
	p.tellNewsFromHistory(&s, n.learnt, f.facts.Accounts(p.today))
	if s.OwnNews {
		s.NewRemarks = n.newRemarks
	}
	return s
}

// hasMeansIn is false of means that were taken under an earlier model, which say nothing of this one's PDs.
func (f *tracked) hasMeansIn(sectors records.Sectors) bool {
	return len(sectors.PDs) > 0 && f.live != nil && sectors.Date > f.live.Date
}

// tellNewsFromHistory says in the situation what sort of facts were just learnt.
func (p *partition) tellNewsFromHistory(s *alerting.Situation, learnt []firm.Fact, counting firm.AccountsKind) {
	var recent, earlierAccounts, old bool
	for _, fact := range learnt {
		if !isMaterial(fact) {
			continue
		}
		isAccounts := fact.Kind == event.KindStatement && fact.Accounts == counting
		switch {
		case isAccounts && fact.Date == s.PeriodEnd:
			s.NewAccounts = true
			recent = true
		case isAccounts:
			earlierAccounts = true
		case p.isOld(fact.Date):
			old = true
		default:
			recent = true
		}
	}
	s.OwnNews = recent || earlierAccounts
	s.EarlierAccounts = earlierAccounts && !recent
	s.History = !s.OwnNews && (old || p.unwatched)
}

// publishAlert fills in who and what is at stake, and queues the alert. The rest of the firm's borrower group may be
// in other partitions, so trouble that spreads goes by way of the monitor.
func (p *partition) publishAlert(f *tracked, alert records.Alert) {
	f.AlertSequence++
	f.changed = true

	row := f.BookRow(&f.facts, p.today)
	alert.ID = recordID(f.ID, f.AlertSequence)
	alert.Sequence = f.AlertSequence
	alert.FirmID = f.ID
	alert.Name = row.Name
	alert.Segment = row.Segment()
	alert.Date = p.today
	alert.After = f.rating()
	alert.Replayed = alert.Replayed || p.alerting.Replaying
	alert.Exposure = p.exposure(f, alert.Before, alert.After)
	p.out.Add(stream.Alerts, f.ID, records.Encode(alert))
	p.alertCounts[alert.Kind]++

	rule, spreads := f.rules.Spreads(alert.Rules)
	if spreads && row.GroupID != "" {
		p.tellMonitor(records.Trouble{
			Type:     records.TypeTrouble,
			FirmID:   f.ID,
			Sequence: alert.Sequence,
			Date:     p.today,
			Replayed: alert.Replayed,
			Rule:     rule,
			Name:     row.Name,
			GroupID:  row.GroupID,
		})
	}
}

// exposure returns what the firm owes and the loss to expect of it, or nil if it owes nothing.
func (p *partition) exposure(f *tracked, before, after *records.Rating) *records.Exposure {
	loans := f.facts.Loans(p.today)
	if len(loans) == 0 || p.status(f) == firm.Exited {
		return nil
	}
	stake := p.alerting.Policy.Stake(loans, &p.economy.Rates, p.today)
	exposure := &records.Exposure{EAD: stake.EAD, Conversion: stake.Conversion}
	if after != nil && stake.LoansLeftOut() < len(loans) {
		exposure.ExpectedLoss = new(stake.Loss * after.PD)
		if before != nil {
			exposure.ExpectedLossChange = new(stake.Loss * (after.PD - before.PD))
		}
	}
	return exposure
}
