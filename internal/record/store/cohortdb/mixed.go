package cohortdb

import (
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Release 0.1 could put a model live just before a period's end in some partitions, and just after it in others.
// A test holds one version to account, so such a cohort is read as the firms of the version that scored the most.
// Firms are placed by a hash of their ids, which makes those a fair sample.

// outline describes a cohort as reviews read it. Mixed means that it leaves out the firms of other versions.
func (a *Archive) outline(date event.Date) (largest cohort.Outline, mixed bool) {
	byVersion := map[int]cohort.Outline{}
	for part := range a.partitions {
		if own := a.summaries[piece{date, part}].Portfolios[a.db.Portfolio()].Outline; own.Firms > 0 {
			byVersion[own.Version] = byVersion[own.Version].Plus(own)
		}
	}
	mixed = len(byVersion) > 1
	if mixed {
		delete(byVersion, 0)
	}
	for version, own := range byVersion {
		if own.Firms > largest.Firms || own.Firms == largest.Firms && version > largest.Version {
			largest = own
		}
	}
	largest.Date = date
	return largest, mixed
}

// outlined returns those of some firms that their cohort's outline has.
func (a *Archive) outlined(c *cohort.Cohort) *cohort.Cohort {
	outline, mixed := a.outline(c.Date)
	if !mixed {
		return c
	}
	var rows []int
	for row, version := range c.Versions {
		if version == outline.Version {
			rows = append(rows, row)
		}
	}
	return c.Only(rows)
}
