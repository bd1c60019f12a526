package monitor

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

func TestTheLeaderSummarisesWhatADeadReplicaLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		env, day := envtest.New(t, 2), envtest.Day("2024-03-31")
		options := Options{Review: review.DefaultSettings(), PeriodMonths: 3}
		options.Review.SampleAbove = 1000
		bank := cohorttest.Bank{Firms: 2000, Partitions: 2, Features: []string{"x", cohort.Size}}
		for partition := range bank.Partitions {
			q, err := bank.Quarter(day, partition, nil)
			streamtest.Must(t, err)
			streamtest.Must(t, env.Store.Update(t.Context(), func(tx *store.Tx) error {
				return cohortdb.SaveReports(tx, cohortdb.Reports{Chunks: q.Chunks, Closes: []records.Close{q.Close}})
			}))
		}
		m := &monitor{env: env, options: options, summariser: newSummariser(env, options)}
		waited := func() time.Duration {
			began := time.Now()
			streamtest.Must(t, m.summariser.await(t.Context(), day))
			return time.Since(began).Round(time.Second)
		}

		// One replica is slow, which renews the patience, and the other never answers.
		const slow = 20 * time.Second
		time.AfterFunc(slow, func() {
			if err := m.summariser.Update(t.Context(), []event.Date{day}, []int{0}); err != nil {
				t.Error(err)
			}
		})
		streamtest.Equal(t, waited(), slow+patience)

		history, err := m.openHistory(t.Context(), portfoliosOf(env.Store, options)[0], day, review.Standing{})
		streamtest.Must(t, err)
		ratings, err := history.Ratings(day, false)
		streamtest.Must(t, err)
		streamtest.Equal(t, len(ratings.FirmIDs), bank.Firms)
		streamtest.Equal(t, waited(), 0)
	})
}
