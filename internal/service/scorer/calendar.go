package scorer

import (
	"context"

	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// advance lives through each day up to the clock's, so that waiting facts, expiries and period ends fall on their own
// dates however far the clock moves at once.
func (p *partition) advance(ctx context.Context, clock records.Clock) error {
	if p.today == 0 || clock.Gap {
		return p.jumpTo(ctx, clock.Date)
	}
	for p.today < clock.Date {
		if err := p.closeDay(ctx, clock); err != nil {
			return err
		}
		tomorrow := p.today + 1
		if err := p.beginDay(ctx, tomorrow, p.firmsDue(tomorrow)); err != nil {
			return err
		}
	}
	return nil
}

// jumpTo goes straight to a day, over days that nobody watched and that therefore have no cohorts.
func (p *partition) jumpTo(ctx context.Context, day event.Date) error {
	p.tellMonitor(records.Close{Type: records.TypeClose, Date: day - 1, Partition: p.claim.Partition, Gap: true})
	p.unwatched = true
	defer func() { p.unwatched = false }()
	return p.beginDay(ctx, day, p.allFirms())
}

// closeDay tells the monitor that today is over, if it ends a period or is the last day before the clock's.
// At a period's end the cohort goes first.
func (p *partition) closeDay(ctx context.Context, clock records.Clock) error {
	endsPeriod := p.today == p.today.PeriodEnd(clock.PeriodMonths)
	closed := records.Close{
		Type:      records.TypeClose,
		Date:      p.today,
		Partition: p.claim.Partition,
		Cohort:    endsPeriod,
		Gap:       clock.Incomplete,
	}
	if endsPeriod {
		if err := p.reportCohort(ctx, &closed); err != nil {
			return err
		}
	}
	if endsPeriod || p.today+1 == clock.Date {
		p.tellMonitor(closed)
	}
	return nil
}

// beginDay sets the business date, and looks at the firms that have something due by it.
func (p *partition) beginDay(ctx context.Context, day event.Date, firmIDs []string) error {
	lastDay := p.today
	p.today = day
	if err := p.eachFirm(ctx, firmIDs, func(f *tracked) { p.bringUpToDate(f, lastDay) }); err != nil {
		return err
	}
	if err := p.followRates(ctx, lastDay); err != nil {
		return err
	}
	nextMacro := p.economy.NextKnown(lastDay)
	if nextMacro == 0 || nextMacro > day {
		return nil
	}
	return p.reactToEconomy(ctx, "")
}

// bringUpToDate reacts to what the days since lastDay have brought a firm.
func (p *partition) bringUpToDate(f *tracked, lastDay event.Date) {
	lastScore := f.ScoreSequence
	n := news{trigger: records.Trigger{Kind: records.TriggerClock}, learnt: p.learnt(f, lastDay), lastDay: lastDay}
	if hasKind(n.learnt, event.KindRemark) {
		n.newRemarks = f.facts.NewRemarks(lastDay, p.today, newsMonths)
	}
	if hasKind(n.learnt, event.KindOutcome) {
		n.outcomes = changesOf(f.facts.Outcomes(lastDay), f.facts.Outcomes(p.today), true)
	}
	p.react(f, n)
	rescored := f.ScoreSequence != lastScore
	overrideExpired := f.overriddenOn(lastDay) && !f.overriddenOn(p.today)
	if overrideExpired && !rescored {
		p.rescore(f, records.Trigger{Kind: records.TriggerOverride}, evenIfUnchanged)
	}
	if f.ScoreSequence == lastScore && p.wentStale(f, lastDay) {
		p.rescore(f, records.Trigger{Kind: records.TriggerClock}, evenIfUnchanged)
	}
	p.schedule(f)
}

// schedule notes the next day on which the firm's score could change, or its accounts fall overdue.
func (p *partition) schedule(f *tracked) {
	was := f.due
	f.due = f.facts.NextKnown(p.today)
	if f.live != nil {
		f.lookAgainBy(f.live.features.NextChange(&f.facts, p.today), p.today)
	}
	f.lookAgainBy(p.overdueFrom(f), p.today)
	f.lookAgainBy(p.staleFrom(f), p.today)
	if f.overriddenOn(p.today) {
		f.lookAgainBy(f.Override.Until+1, p.today)
	}
	f.changed = f.changed || f.due != was
}

// lookAgainBy brings the firm's due day forward to a day, if that is still to come.
func (f *tracked) lookAgainBy(day, today event.Date) {
	if day > today && (f.due == 0 || day < f.due) {
		f.due = day
	}
}
