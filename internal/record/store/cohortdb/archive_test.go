package cohortdb_test

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/internal/query"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/risk/review"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/cohorttest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

const sampleLimit = 1000

var allParts = []int{0, 1, 2}

// stored is a record of four cohorts that are too large to be read whole, with no summaries.
type stored struct {
	cohortdb.Summariser
	t     *testing.T
	dates []event.Date
	log   bytes.Buffer
}

func newStored(t *testing.T) *stored {
	s := &stored{t: t}
	s.Summariser = cohortdb.Summariser{
		Store: envtest.New(t, 1).Store, Logger: slog.New(slog.NewTextHandler(&s.log, nil)), Partitions: len(allParts),
		LimitOf: func(string) int { return sampleLimit }, Horizons: []int{3, 12},
	}
	bank := cohorttest.Bank{
		Firms: 4000, Partitions: len(allParts), Level: -4,
		Features: []string{"x", cohort.Size}, Formulas: map[string]string{"x": "cash"},
	}
	for quarter := range 4 {
		s.dates = append(s.dates, envtest.Day("2020-03-31").AddMonths(3*quarter))
		for _, part := range allParts {
			q, err := bank.Quarter(s.dates[quarter], part, nil)
			streamtest.Must(t, err)
			reports := cohortdb.Reports{Outcomes: q.Outcomes, Chunks: q.Chunks, Closes: []records.Close{q.Close}}
			s.update(func(tx *store.Tx) error { return cohortdb.SaveReports(tx, reports) })
		}
	}
	return s
}

func (s *stored) update(work func(*store.Tx) error) {
	streamtest.Must(s.t, s.Store.Update(s.t.Context(), work))
}

func (s *stored) exec(statement string) {
	s.update(func(tx *store.Tx) error {
		_, err := query.Exec(tx, statement)
		return err
	})
}

func (s *stored) open() *cohortdb.Archive {
	archive, err := cohortdb.OpenArchive(s.t.Context(), s.Store, cohortdb.Reading{
		Through: s.dates[3], PeriodMonths: 3, Features: []string{"x"}, Summariser: &s.Summariser,
	})
	streamtest.Must(s.t, err)
	return archive
}

// firstQuarter returns the draw that a review makes of the first cohort, and what it should give.
func (s *stored) firstQuarter(rate float64) (cohort.Draw, *cohort.Cohort) {
	whole, err := cohortdb.Load(s.t.Context(), s.Store, s.dates[0], []string{"x"})
	streamtest.Must(s.t, err)
	fates := envtest.Get(s.t, s.Store, func(tx *store.Tx) (cohort.Fates, error) {
		return cohortdb.ReadFates(tx, s.dates[3])
	})
	draw := cohort.Draw{Rate: rate, Defaulted: func(id string) bool {
		return fates[id].Fate(s.dates[0], s.dates[1]).Defaulted
	}}
	rows, defaults := draw.Rows(whole)
	draw.Defaults = defaults
	return draw, whole.Only(rows)
}

func (s *stored) expectSample(draw cohort.Draw, want *cohort.Cohort) {
	s.t.Helper()
	got, err := s.open().Sample(s.dates[0], draw)
	streamtest.Must(s.t, err)
	streamtest.Equal(s.t, []any{got.FirmIDs, got.Features}, []any{want.FirmIDs, want.Features})
}

func TestSummariesThatAreKeptUpSpareTheChunks(t *testing.T) {
	s := newStored(t)
	for last := range s.dates {
		streamtest.Must(t, s.Update(t.Context(), s.dates[:last+1], allParts))
	}
	draw, want := s.firstQuarter(cohort.Rate(4000, sampleLimit))
	s.exec(`UPDATE cohort_chunks SET parquet = x'00'`)
	s.expectSample(draw, want)
	ratings, err := s.open().Ratings(s.dates[0], true)
	streamtest.Must(t, err)
	streamtest.Equal(t, len(ratings.Features.Numbers[cohort.Size]), 4000)

	// A restart reads not even the extracts.
	s.exec(`UPDATE cohort_extracts SET parquet = x'00'`)
	_, err = s.open().Panel()
	streamtest.Must(t, err)
}

func TestAReviewCompletesASampleThatFallsShort(t *testing.T) {
	s := newStored(t)
	// The first cohort is summarised before any default is known, and never looked at again.
	streamtest.Must(t, s.Update(t.Context(), s.dates[:1], allParts))
	for _, date := range s.dates[1:] {
		streamtest.Must(t, s.Update(t.Context(), []event.Date{date}, allParts))
	}
	s.expectSample(s.firstQuarter(cohort.Rate(4000, sampleLimit)))

	// The limit is raised.
	draw, want := s.firstQuarter(1)
	s.expectSample(draw, want)
	s.exec(`UPDATE cohort_chunks SET parquet = x'00'`)
	s.expectSample(draw, want)
}

// stopAt ends a context when some words are logged.
type stopAt struct {
	words string
	stop  context.CancelFunc
}

func (s stopAt) Write(line []byte) (int, error) {
	if strings.Contains(string(line), s.words) {
		s.stop()
	}
	return len(line), nil
}

func TestAnUpgradeShowsProgressAndCarriesOnAfterAStop(t *testing.T) {
	s := newStored(t)
	ctx, stop := context.WithCancel(t.Context())
	stopped := s.Summariser
	stopped.Logger = slog.New(slog.NewTextHandler(stopAt{"done=2 of=4", stop}, nil))
	if err := stopped.Update(ctx, s.dates, allParts); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	s.exec(`UPDATE cohort_chunks SET parquet = x'00' WHERE date <= '2020-06-30'`)
	streamtest.Must(t, s.Update(t.Context(), s.dates, allParts))
	if !strings.Contains(s.log.String(), "date=2020-12-31 done=2 of=2") {
		t.Errorf("it logged %s", &s.log)
	}
}

func TestNothingOfAReplacedCohortIsKept(t *testing.T) {
	s := newStored(t)
	archive := s.open()
	s.exec(`DELETE FROM cohort_chunks WHERE date = '2020-03-31' AND part = 0`)
	s.update(func(tx *store.Tx) error { return cohortdb.Forget(tx, s.dates[0]) })
	_, readErr := archive.Ratings(s.dates[0], false)
	saveErr := s.Store.Update(t.Context(), func(tx *store.Tx) error { return archive.SaveTallies(tx, nil) })
	if !errors.Is(readErr, cohortdb.ErrReplaced) || !errors.Is(saveErr, cohortdb.ErrReplaced) {
		t.Errorf("a review that was under way got %v and %v", readErr, saveErr)
	}
	ratings, err := s.open().Ratings(s.dates[0], false)
	streamtest.Must(t, err)
	streamtest.Equal(t, len(ratings.FirmIDs), 4000-1334)
}

func TestASampleIsReadInThePresentMeanings(t *testing.T) {
	s := newStored(t)
	draw, _ := s.firstQuarter(cohort.Rate(4000, sampleLimit))
	s.open()
	redefined := review.Recipe{Formulas: map[string]string{"x": "equity"}}
	s.update(func(tx *store.Tx) error { return cohortdb.Define(tx, redefined, nil) })
	sample, err := s.open().Sample(s.dates[0], draw)
	streamtest.Must(t, err)
	streamtest.Equal(t, sample.Lacks, []string{"x"})
}
