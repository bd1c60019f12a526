package replay

import (
	"cmp"
	"slices"

	"github.com/varsel-risk/varsel/pkg/event"
)

// A correction with no known date would be known as early as what it corrects, and so be used before anyone had it.
// This file finds such rows among one firm's, and puts them off. A date that a file gives is never changed.

// version is an event whose day is being settled.
type version struct {
	event.Event
	row  row
	rule rule
}

// date parses one firm's rows, and gives each its final day.
func (h *History) date(rows []row) ([]*version, error) {
	slices.SortFunc(rows, func(a, b row) int { return a.number - b.number })
	events, err := parseRows(rows)
	if err != nil {
		return nil, err
	}
	versions := make([]*version, len(rows))
	for i, r := range rows {
		versions[i] = &version{Event: events[i], row: r}
		if r.undated && r.kind == event.KindStatement {
			versions[i].rule = statementRule
		}
	}
	facts := groupBySubject(versions)
	for _, f := range facts {
		h.dateVersions(f, facts)
	}
	if h.reading.Lags.CorrectionDays > 0 {
		h.dateChangedDetails(versions)
		versions = h.dateMergers(versions)
	}
	for _, v := range versions {
		v.KnownOn = min(v.KnownOn, cmp.Or(h.reading.Today, v.KnownOn))
	}
	return versions, nil
}

// dateVersions settles the days of one fact's versions. Facts are all the firm's.
func (h *History) dateVersions(f fact, facts []fact) {
	distinct, copies := f.withoutCopies()
	var latest *version
	for _, v := range distinct {
		switch {
		case !v.row.undated:
		case v.Kind == event.KindStatement:
			h.dateStatement(v, latest, facts)
		case latest != nil:
			h.dateCorrection(v, latest)
		}
		if latest == nil || v.KnownOn >= latest.KnownOn {
			latest = v
		}
	}
	// A guess must not let a version displace one that is known to have come after it.
	var nextGiven event.Date
	for _, v := range slices.Backward(distinct) {
		if !v.row.undated {
			nextGiven = min(v.KnownOn, cmp.Or(nextGiven, v.KnownOn))
		} else if nextGiven != 0 && v.rule != noRule {
			v.KnownOn = min(v.KnownOn, nextGiven)
		}
	}
	for duplicate, original := range copies {
		duplicate.KnownOn = original.KnownOn
		duplicate.rule = original.rule
	}
}

// dateStatement puts a restatement off. One whose original the history lacks is known by its revision.
func (h *History) dateStatement(v, before *version, facts []fact) {
	lags := h.reading.Lags
	if before == nil && v.Statement.Revision <= h.files[v.row.file].firstRevision {
		return
	}
	v.rule = restatementRule
	laterEnd := v.Statement.PeriodEnd.AddMonths(lags.RestatementMonths)
	v.KnownOn = laterEnd + event.Date(lags.StatementDays)
	if before != nil {
		v.KnownOn = max(v.KnownOn, before.KnownOn)
	}
	for _, f := range facts {
		first := f[0]
		s, own := first.Statement, v.Statement
		sameKind := s != nil && s.Consolidated == own.Consolidated && s.Interim == own.Interim
		if sameKind && !first.row.undated && s.PeriodEnd > own.PeriodEnd && s.PeriodEnd <= laterEnd {
			v.KnownOn = max(v.KnownOn, first.KnownOn)
		}
	}
}

// dateCorrection puts off a later version of a remark, an outcome or a loan's balance. One whose own date is later
// than the last version's day needs no guess. One that only ties with the last wins as the later row.
func (h *History) dateCorrection(v, before *version) {
	switch {
	case v.Kind == event.KindRemark && !v.Remark.Withdrawn && v.Remark.PaidOn > max(v.KnownOn, before.KnownOn):
		v.KnownOn, v.rule = v.Remark.PaidOn, paymentRule
	case v.KnownOn > before.KnownOn:
	case v.KnownOn < before.KnownOn && before.rule == correctionRule:
		v.KnownOn, v.rule = before.KnownOn, correctionRule
	case v.KnownOn < before.KnownOn || isWithdrawal(v) || revisionOf(v) > revisionOf(before):
		v.KnownOn, v.rule = before.KnownOn+event.Date(h.reading.Lags.CorrectionDays), correctionRule
	}
}

// dateChangedDetails holds back a row that contradicts an earlier one about the firm. Nothing says when it changed,
// and a move to another portfolio or sector may itself tell of what was to come.
func (h *History) dateChangedDetails(versions []*version) {
	var earlier [len(details{})]string
	days := map[details]*version{}
	for _, v := range versions {
		if v.Kind != event.KindFirm {
			continue
		}
		own := detailsOf(v.Firm)
		original := days[own]
		if original != nil && v.row.undated {
			v.KnownOn, v.rule = original.KnownOn, original.rule
			continue
		}
		days[own] = v
		for i, detail := range own {
			if v.row.undated && detail != "" && earlier[i] != "" && detail != earlier[i] {
				v.KnownOn, v.rule = h.afterEnd, detailsRule
			}
			earlier[i] = cmp.Or(earlier[i], detail)
		}
	}
}

// details are those of a firm that can bear on its score, or on whom it is compared with.
type details [4]string

func detailsOf(f *event.Firm) details { return details{f.Sector, f.Region, f.GroupID, f.Portfolio} }

// dateMergers lets a firm live under its old id for as long as that has facts. The row's other details stay behind.
func (h *History) dateMergers(versions []*version) []*version {
	var lastFact event.Date
	for _, v := range versions {
		if v.Kind != event.KindFirm && !v.rule.defers() {
			lastFact = max(lastFact, v.KnownOn)
		}
	}
	for _, v := range versions {
		if v.Kind != event.KindFirm || v.Firm.MergedInto == "" || !v.row.undated || lastFact == 0 {
			continue
		}
		merger := &version{Event: v.Event, row: v.row, rule: mergerRule}
		merger.Firm = &event.Firm{MergedInto: v.Firm.MergedInto}
		merger.KnownOn = lastFact + event.Date(h.reading.Lags.CorrectionDays)
		v.Firm.MergedInto = ""
		if *v.Firm == (event.Firm{}) {
			*v = *merger
			continue
		}
		v.ID, merger.ID = v.ContentHash(), merger.ContentHash()
		versions = append(versions, merger)
	}
	return versions
}
