package alerting

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/format"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// Situation is a firm just after some news, or the passing of time.
type Situation struct {
	Today  event.Date
	Status firm.Status
	// Before and Now are nil unless the firm was, and is, performing with a PD.
	Before, Now *Point
	// Grade names a place on the scale.
	Grade func(rank int) string
	// OwnNews means that a statement, remark or outcome came that isn't history.
	OwnNews bool
	// NewAccounts means that a statement was for the newest year.
	NewAccounts bool
	// EarlierAccounts means that all the news was statements for other years.
	EarlierAccounts bool
	NewRemarks      []firm.Remark
	// Rates convert their amounts.
	Rates firm.Rates
	// DefaultedOn is the date of a default that has just been reported.
	DefaultedOn event.Date
	// WithdrawnDefault is the date of one that has just been taken back.
	WithdrawnDefault event.Date
	// History means that all that came is too old to be news, or that the date has jumped.
	// It raises no alert, and each rule stays free to fire on later news.
	History bool
	// Replayed means that nobody will be told of an alert.
	Replayed bool
	// PeriodEnd is that of the newest accounts, and OverdueFrom the deadline for the next, if any are due.
	PeriodEnd, OverdueFrom event.Date
	// SectorPD is zero if the sector has none.
	Sector   string
	SectorPD float64
}

// Breach is a rule that has fired.
type Breach struct {
	Rule string
	Text string
	// OfPD means that the rule is about the PD, and Since is the day of the score that it compared with, if any.
	OfPD  bool
	Since event.Date
}

// Judge returns the rules that a situation sets off, in the order of records.AlertRules, and remembers them.
func (m *Memory) Judge(rules *Rules, s Situation) []Breach {
	j := judge{Memory: m, Situation: s, rules: rules}
	j.History = s.History || j.loading()
	if s.EarlierAccounts && m.AccountsOn == s.Today && len(m.Trail) == 0 {
		j.Before = nil // that score only lacked the earlier years
	}
	if s.NewAccounts {
		m.AccountsOn = s.Today
	}
	j.withdrawn()
	j.defaulted()
	j.remarks()
	if s.Now != nil {
		j.judgePD(s.Before)
	}
	j.overdue()
	slices.SortStableFunc(j.breaches, func(a, b Breach) int {
		return slices.Index(records.AlertRules(), a.Rule) - slices.Index(records.AlertRules(), b.Rule)
	})
	return j.breaches
}

type judge struct {
	*Memory
	Situation
	rules    *Rules
	breaches []Breach
}

// judgePD applies the rules about a performing firm's PD and grade. last is its previous score, even one that
// j.Before has set aside.
func (j *judge) judgePD(last *Point) {
	if j.History {
		j.follow(j.rules, j.Today, nil, *j.Now)
		// Left in the window, the rise would be told of at the next small move.
		if j.NewAccounts || last == nil || j.Now.PD > last.PD {
			j.Trail = nil
		}
		return
	}
	j.rearm()
	j.follow(j.rules, j.Today, j.Before, *j.Now)
	j.declines()
	j.thresholds()
}

// loading is true while a file is filled with old accounts, in either order, and with the details that go with them.
func (j *judge) loading() bool {
	switch {
	case j.OverdueFrom == 0 || j.OverdueFrom > j.Today:
		return false
	case j.NewAccounts:
		return j.AccountsOn == 0 || j.AccountsOn == j.Today
	}
	return j.EarlierAccounts || !j.OwnNews && j.AccountsOn == j.Today
}

// rearm frees the rules that only a replay set off, once live news finds or leaves the firm under their marks.
func (j *judge) rearm() {
	if j.Replayed || !j.OwnNews {
		return
	}
	for _, l := range j.latches() {
		if l.Untold && (j.Now.PD < l.Mark.PD || j.Before != nil && j.Before.PD < l.Mark.PD) {
			*l = latch{}
		}
	}
}

func (j *judge) latchAt(mark Point) latch { return latch{Mark: mark, On: j.Today, Untold: j.Replayed} }

// fire reports false if the rule is off.
func (j *judge) fire(b Breach) bool {
	if j.rules.Severity(b.Rule) == Off {
		return false
	}
	j.breaches = append(j.breaches, b)
	return true
}

// withdrawn says nothing of a default that is only given another date, or that was long over.
func (j *judge) withdrawn() {
	if j.WithdrawnDefault == 0 || j.DefaultedOn != 0 || j.History && !j.InDefault {
		return
	}
	text := fmt.Sprintf("the default of %s is withdrawn", j.WithdrawnDefault)
	switch {
	case j.Status == firm.Defaulted:
		text += ", but another stands"
	case j.Now != nil:
		text += fmt.Sprintf(", and the firm is in grade %s at a PD of %s",
			j.Grade(j.Now.Rank), format.PDInSentence(j.Now.PD))
	}
	j.fire(Breach{Rule: records.AlertWithdrawn, Text: text})
}

func (j *judge) defaulted() {
	if j.Status != firm.Defaulted || j.InDefault {
		// An exit doesn't end a default: the firm would come back in it.
		j.InDefault = j.InDefault && (j.Status == firm.Defaulted || j.Status == firm.Exited)
		return
	}
	if j.History && j.DefaultedOn != 0 {
		j.InDefault = true // its cure may be the next record
		return
	}
	*j.Memory = Memory{Marks: Marks{InDefault: true, AccountsOn: j.AccountsOn}}
	text := "defaulted"
	if j.DefaultedOn != 0 {
		text += " on " + j.DefaultedOn.String()
	}
	if j.Before != nil {
		text += fmt.Sprintf(" from grade %s, at a PD of %s", j.Grade(j.Before.Rank), format.PDInSentence(j.Before.PD))
	}
	j.fire(Breach{Rule: records.AlertDefault, Text: text})
}

func (j *judge) remarks() {
	const mostListed = 3
	counted := 0
	for _, remark := range j.NewRemarks {
		if remark.Kind == event.RemarkLateFiling {
			j.fire(Breach{Rule: records.AlertOverdue, Text: j.describeRemark(remark)})
			continue
		}
		amount := BaseAmount(remark.Remark, &j.Rates, j.Today)
		if amount != nil && *amount < j.rules.Remark.MinAmount {
			continue
		}
		counted++
		if counted <= mostListed {
			j.fire(Breach{Rule: records.AlertRemark, Text: j.describeRemark(remark)})
		}
	}
	if counted > mostListed {
		j.fire(Breach{Rule: records.AlertRemark, Text: fmt.Sprintf("%d new remarks in all", counted)})
	}
}

func (j *judge) overdue() {
	if j.Status == firm.Live && j.OverdueFrom != 0 && j.OverdueFrom <= j.Today && j.Overdue != j.OverdueFrom {
		j.Overdue = j.OverdueFrom
		if !j.History {
			text := fmt.Sprintf("accounts are overdue: the last are for the year to %s", j.PeriodEnd)
			j.fire(Breach{Rule: records.AlertOverdue, Text: text})
		}
	}
}

func (j *judge) declines() {
	if j.Before == nil || len(j.Trail) == 0 {
		return
	}
	now := *j.Now
	here := j.latchAt(now)
	oldest := j.Today.AddMonths(-j.rules.WindowMonths)

	byRank := func(a, b Point) int { return cmp.Compare(a.Rank, b.Rank) }
	bar, from := j.base(j.Downgrade, oldest, byRank)
	fellFarEnough := now.Rank-bar.Rank >= j.rules.Downgrade.Grades
	if now.Rank > j.Before.Rank && fellFarEnough && now.PD >= j.rules.Downgrade.MinPD {
		text := fmt.Sprintf("downgraded from %s to %s%s", j.Grade(from.Rank), j.Grade(now.Rank), j.since(from))
		if j.fire(Breach{Rule: records.AlertDowngrade, Text: text, OfPD: true, Since: from.Until - 1}) {
			j.Downgrade = here
		}
	}

	byPD := func(a, b Point) int { return cmp.Compare(a.PD, b.PD) }
	bar, from = j.base(j.Jump, oldest, byPD)
	if now.PD > j.Before.PD && now.PD >= j.rules.PDJump.threshold(bar.PD) {
		text := fmt.Sprintf("PD rose from %s to %s%s",
			format.PDInSentence(from.PD), format.PDInSentence(now.PD), j.since(from))
		if j.fire(Breach{Rule: records.AlertPDJump, Text: text, OfPD: true, Since: from.Until - 1}) {
			j.Jump = here
		}
	}
}

// since dates a point, unless it is the one just left.
func (j *judge) since(from Point) string {
	switch {
	case from.Rebased:
		return fmt.Sprintf(" since %s, by today's model", from.Until-1)
	case from.Until < j.Today:
		return fmt.Sprintf(" since %s", from.Until-1)
	}
	return ""
}

func (r Multiple) threshold(pd float64) float64 { return max(r.Times*pd, r.MinPD) }

func (j *judge) thresholds() {
	pd := j.Now.PD
	if level := j.rules.PDLevel.PD; j.passes(j.Level, level) {
		text := fmt.Sprintf("a PD of %s is above the limit of %s",
			format.PDInSentence(pd), format.PercentInSentence(level))
		if j.fire(Breach{Rule: records.AlertPDLevel, Text: text, OfPD: true}) {
			j.Level = j.latchAt(Point{PD: level})
		}
	}
	if level := j.rules.SectorOutlier.threshold(j.SectorPD); j.SectorPD > 0 && j.passes(j.Outlier, level) {
		text := fmt.Sprintf("PD is %.1f times the mean of %s in %s",
			pd/j.SectorPD, format.PDInSentence(j.SectorPD), j.Sector)
		if j.fire(Breach{Rule: records.AlertSectorOutlier, Text: text, OfPD: true}) {
			j.Outlier = j.latchAt(Point{PD: level})
		}
	}
}

// passes leaves a firm that a new model or rule put above a level until it has
// news of its own. The next macro value would otherwise bring them all up at once.
func (j *judge) passes(l latch, level float64) bool {
	return !l.held() && j.Now.PD >= level && (j.OwnNews || j.Before == nil || j.Before.PD < level)
}

// Spreads returns the first of an alert's rules that the firm's group should hear of, if any.
func (r *Rules) Spreads(rules []string) (string, bool) {
	i := slices.IndexFunc(rules, func(rule string) bool { return slices.Contains(r.Group.After, rule) })
	if i < 0 || r.Group.Severity == Off {
		return "", false
	}
	return rules[i], true
}

// Hear judges trouble at another firm of the group. Only the first default breaks the quiet after an alert.
// Replayed trouble neither mutes live trouble, nor disturbs the quiet after it.
func (m *Memory) Hear(rules *Rules, today event.Date, trouble records.Trouble) []Breach {
	isDefault := trouble.Rule == records.AlertDefault
	quiet := m.GroupOn != 0 && today < m.GroupOn.AddMonths(rules.Group.QuietMonths)
	muted := m.GroupDefault || !isDefault
	if trouble.Replayed != m.GroupUntold {
		muted = trouble.Replayed
	}
	if rules.Group.Severity == Off || quiet && muted {
		return nil
	}
	m.GroupOn, m.GroupDefault, m.GroupUntold = today, isDefault, trouble.Replayed
	text := fmt.Sprintf("trouble in group %s on %s: %s %s",
		trouble.GroupID, trouble.Date, FirmName(trouble.FirmID, trouble.Name), Headline(trouble.Rule))
	return []Breach{{Rule: records.AlertGroup, Text: text}}
}
