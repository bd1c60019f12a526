package firm

import (
	"fmt"
	"sort"

	"github.com/varsel-risk/varsel/pkg/event"
)

// Remark is a remark that stands: it is known and hasn't been withdrawn. PaidOn is zero until that day has come.
type Remark struct {
	event.Remark
	// Key is the same for every version of one remark.
	Key     string
	EventID string
}

func remarkOf(e *incident, on event.Date) Remark {
	remark := Remark{Remark: e.body, Key: "id:" + e.body.ID, EventID: e.eventID()}
	if remark.ID == "" {
		remark.Key = e.date.String() + " " + remark.Kind
		if remark.Amount != nil {
			remark.Key += fmt.Sprint(" ", *remark.Amount)
		}
	}
	if remark.PaidOn > on {
		remark.PaidOn = 0
	}
	return remark
}

// recentRemarks returns the entries that are under some months old on a day.
func (s *State) recentRemarks(on event.Date, months int) history[event.Remark] {
	all := s.remarks.history
	return all[sort.Search(len(all), func(i int) bool { return all[i].date.AddMonths(months) > on }):]
}

// Remarks lists the remarks that stand on a day and are under some months old, oldest first.
func (s *State) Remarks(on event.Date, months int) []Remark {
	var remarks []Remark
	recent := s.recentRemarks(on, months)
	for i := range recent {
		if stands(&recent[i], on) {
			remarks = append(remarks, remarkOf(&recent[i], on))
		}
	}
	return remarks
}

// NewRemarks is Remarks but for those that stood, in some version, on an earlier day.
func (s *State) NewRemarks(since, on event.Date, months int) []Remark {
	var remarks []Remark
	recent := s.recentRemarks(on, months)
	for i := range recent {
		e := &recent[i]
		if e.knownOn > since && stands(e, on) && s.remarks.standing(&e.body, since) == nil {
			remarks = append(remarks, remarkOf(e, on))
		}
	}
	return remarks
}

// Remark returns the version of a remark that stands on a day, if one does and is under some months old.
func (s *State) Remark(anyVersion event.Remark, on event.Date, months int) (Remark, bool) {
	e := s.remarks.standing(&anyVersion, on)
	if e == nil || e.date.AddMonths(months) <= on {
		return Remark{}, false
	}
	return remarkOf(e, on), true
}

// remarkFilter picks the remarks that a formula counts.
type remarkFilter struct {
	kind       string
	months     int
	unpaidOnly bool
}

func (s *State) countRemarks(filter remarkFilter, on event.Date) (count int) {
	recent := s.recentRemarks(on, filter.months)
	anyKind := filter.kind == anyRemark
	for i := range recent {
		e := &recent[i]
		isPaid := e.body.PaidOn != 0 && e.body.PaidOn <= on
		if stands(e, on) && (anyKind || e.body.Kind == filter.kind) && (!filter.unpaidOnly || !isPaid) {
			count++
		}
	}
	return count
}

// forgetRemarks keeps an entry while any remark in its reach can count, which would otherwise stand again.
func (s *State) forgetRemarks(today event.Date) {
	if len(s.recentRemarks(today, historyMonths)) == len(s.remarks.history) {
		return
	}
	s.remarks.drop(func(e incident) bool { return reachOf(&e).AddMonths(historyMonths) <= today })
}
