package operations

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Migration says where each grade's firms were at a later date.
type Migration struct {
	From        event.Date `json:"from"`
	Through     event.Date `json:"through"`
	FromVersion int        `json:"from_version"`
	// ToVersion gave the later grades. If it differs, some moves are the model's and not the firms'.
	ToVersion int            `json:"to_version"`
	ToGrades  []string       `json:"to_grades"`
	Rows      []MigrationRow `json:"rows"`
}

// MigrationRow is the firms that began in one grade. To has a count for each of the later grades.
type MigrationRow struct {
	Grade     string `json:"grade"`
	Firms     int    `json:"firms"`
	To        []int  `json:"to"`
	Defaulted int    `json:"defaulted"`
	Left      int    `json:"left"`
}

// Migration follows the latest cohort that has had a year, or else a period.
func (c *Operations) Migration(ctx context.Context, _ None) (Computed[Migration], error) {
	performance, err := store.Get(ctx, c.env.Store, reviewdb.Performance)
	if err != nil {
		return Computed[Migration]{}, err
	}
	if len(performance) == 0 {
		return Computed[Migration]{State: Failed, Reason: "no period has closed under a model yet"}, nil
	}
	p := longestFollowed(performance)
	return compute(c.heavy, fmt.Sprint("migration ", p.Cohort, p.Through, p.Defaults),
		func(ctx context.Context) (*Migration, error) { return c.migrate(ctx, p) })
}

func (c *Operations) migrate(ctx context.Context, p review.Performance) (*Migration, error) {
	before, beforeErr := cohortdb.Load(ctx, c.env.Store, p.Cohort, nil)
	after, afterErr := cohortdb.Load(ctx, c.env.Store, p.Through, nil)
	models, modelsErr := store.Get(ctx, c.env.Store, modeldb.All)
	fates, fatesErr := store.Get(ctx, c.env.Store, func(tx *store.Tx) (cohort.Fates, error) {
		return cohortdb.ReadFates(tx, endOfTime)
	})
	successors, successorsErr := store.Get(ctx, c.env.Store, func(tx *store.Tx) (map[string]string, error) {
		return cohortdb.Successors(tx, p.Through)
	})
	if err := errors.Join(beforeErr, afterErr, modelsErr, fatesErr, successorsErr); err != nil {
		return nil, err
	}
	m := &Migration{
		From: p.Cohort, Through: p.Through, FromVersion: p.ModelVersion,
		ToVersion: slices.Max(append([]int{p.ModelVersion}, after.Versions...)),
	}
	m.ToGrades = gradeNames(models[m.ToVersion-1].Scale)
	m.count(gradeNames(models[m.FromVersion-1].Scale), fates.Follow(before, p.Through), after, successors)
	return m, nil
}

var endOfTime = event.NewDate(9999, 12, 31)

func (m *Migration) count(grades []string, before cohort.Followed, after *cohort.Cohort, successors map[string]string) {
	for _, grade := range grades {
		m.Rows = append(m.Rows, MigrationRow{Grade: grade, To: make([]int, len(m.ToGrades))})
	}
	for i, id := range before.FirmIDs {
		from, to := slices.Index(grades, before.Grades[i]), -1
		if from < 0 {
			continue
		}
		if place := after.Find(id, successors); place >= 0 && before.Observed[i] == 1 {
			to = slices.Index(m.ToGrades, after.Grades[place])
		}
		row := &m.Rows[from]
		row.Firms++
		switch {
		case before.Defaulted[i]:
			row.Defaulted++
		case to < 0:
			row.Left++
		default:
			row.To[to]++
		}
	}
}

func gradeNames(scale rating.Scale) []string {
	names := make([]string, len(scale))
	for i, grade := range scale {
		names[i] = grade.Name
	}
	return names
}
