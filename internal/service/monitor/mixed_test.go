package monitor_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/internal/testkit/reviewtest"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

func TestACohortOfTwoVersionsIsTestedOnTheFirmsOfOne(t *testing.T) {
	const firmsEach = 200
	bank := reviewtest.New(t).Run(6)
	s := newSite(t, envtest.New(t, 3))
	first := bank.Standing().Champion()
	s.update(func(tx *store.Tx) error {
		second := *first
		second.Version, second.Parent, second.Change = 2, 1, model.Recalibration
		_, firstErr := modeldb.Publish(tx, first, bank.Today)
		_, secondErr := modeldb.Publish(tx, &second, quarterEnd)
		return errors.Join(firstErr, secondErr)
	})
	next := quarterEnd.AddMonths(3)
	for date, versions := range map[event.Date][]int{quarterEnd: {1, 2, 1}, next: {2, 2, 2}} {
		for partition, version := range versions {
			w := cohort.NewWriter(date, []string{"x", "y"})
			for firm := range firmsEach {
				w.Add(cohort.Row{
					FirmID: fmt.Sprint(partition, "/", firm), Version: version, PD: 0.05, Grade: first.Scale[0].Name,
					Features: []float64{0, 0},
				})
			}
			file, err := w.Take()
			streamtest.Must(t, err)
			s.write(stream.Cohorts, partition,
				records.Chunk{Type: records.TypeChunk, Date: date, Partition: partition, Parquet: file})
		}
	}
	for partition := range 3 {
		s.write(stream.Cohorts, partition, records.Outcome{
			Type: records.TypeOutcome, FirmID: fmt.Sprint(partition, "/0"), Outcome: event.OutcomeDefault,
			Date: next - 9, KnownOn: next - 9,
		})
	}
	s.closePeriod(quarterEnd)
	s.closePeriod(next)
	s.start()
	streamtest.Eventually(t, "both periods are reviewed", func() bool { return s.reviewed() == next })

	performance := envtest.Get(t, s.Store, reviewdb.Performance)
	streamtest.Equal(t, len(performance), 1)
	p := performance[0]
	streamtest.Equal(t, []any{p.Cohort, p.ModelVersion, p.Firms, p.Defaults}, []any{quarterEnd, 1, 2 * firmsEach, 2})
}
