package monitor_test

import (
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/internal/testkit/reviewtest"
	"github.com/varsel-risk/varsel/pkg/model"
)

func TestAFitHoldsUpNothingElse(t *testing.T) {
	s := newSite(t, envtest.New(t, 1))
	fitting, finish := make(chan struct{}, 1), make(chan struct{})
	s.inFits(func() {
		fitting <- struct{}{}
		<-finish
	})
	s.today.Store(int64(quarterEnd + 1))
	s.start()
	s.closePeriod(quarterEnd)
	streamtest.Receive(t, fitting)

	s.announce(records.Override{Type: records.TypeOverride, ID: 1, FirmID: "a", Grade: "7"})
	s.write(stream.Cohorts, 0,
		records.Trouble{Type: records.TypeTrouble, FirmID: "a", Sequence: 1, Date: quarterEnd + 1, GroupID: "g"})
	s.today.Add(1)
	s.awaitTold(0, records.TypeOverride, records.TypeTroubles, "2024-04-02")
	streamtest.Equal(t, s.reviewed(), 0)

	close(finish)
	streamtest.Eventually(t, "the review is stored", func() bool { return s.reviewed() == quarterEnd })
}

func TestARollbackGoesLiveDuringAFitWhichIsThenDoneAgain(t *testing.T) {
	bank := reviewtest.New(t).Run(6)
	s := newSite(t, envtest.New(t, 1))
	s.Store = bank.Store
	fitting, finish := make(chan struct{}, 2), make(chan struct{})
	s.inFits(func() {
		fitting <- struct{}{}
		<-finish
	})
	s.update(func(tx *store.Tx) error {
		second := *bank.Standing().Champion()
		second.Version, second.Parent, second.Change = 2, 1, model.Recalibration
		_, err := modeldb.Publish(tx, &second, bank.Today)
		return err
	})
	s.start()
	s.closePeriod(bank.Today)
	streamtest.Receive(t, fitting)

	streamtest.Must(t, bank.At(func(committee *governance.Committee) error {
		_, err := committee.Rollback(0, governance.Signature{By: "Ada", Reason: "its PDs are wrong"})
		return err
	}))
	streamtest.Eventually(t, "the rollback is in the log", func() bool {
		activations := envtest.Decoded[records.Activate](t, s.Log, stream.Events)
		return slices.ContainsFunc(activations, func(a records.Activate) bool { return a.Version == 3 })
	})
	close(finish)
	streamtest.Receive(t, fitting)
}

// lines hands on what is logged.
type lines chan string

func (l lines) Write(line []byte) (int, error) {
	l <- string(line)
	return len(line), nil
}

func TestAReviewThatPanicsIsSeenAndTriedAgainWhileAllElseGoesOn(t *testing.T) {
	s, logged := newSite(t, envtest.New(t, 1)), make(lines, 100)
	s.Logger = slog.New(slog.NewTextHandler(logged, &slog.HandlerOptions{Level: slog.LevelError}))
	var mended atomic.Bool
	var attempts atomic.Int64
	s.inFits(func() {
		attempts.Add(1)
		if !mended.Load() {
			parallel.Start(func() { panic("singular") })()
		}
	})
	s.today.Store(int64(quarterEnd + 1))
	started := time.Now()
	s.start()
	s.closePeriod(quarterEnd)

	line := streamtest.Receive(t, logged)
	if !strings.Contains(line, "a fault in Varsel: singular") || !strings.Contains(line, "decide_test.go") {
		t.Errorf("the log lacks the cause or its place: %s", line)
	}
	failures := func() float64 { return sum(t, s.Metrics, "varsel_review_failures") }
	streamtest.Eventually(t, "the failure is measured", func() bool { return failures() > 0 })
	streamtest.Equal(t, envtest.Get(t, s.Store, reviewdb.ReadStatus).ReviewFailure.Cause, "a fault in Varsel: singular")

	s.announce(records.Override{Type: records.TypeOverride, ID: 1, FirmID: "a", Grade: "7"})
	s.today.Add(1)
	s.awaitTold(0, records.TypeOverride, "2024-04-02")
	streamtest.Equal(t, []int64{s.delivering.Load(), int64(s.reviewed())}, []int64{1, 0})

	mended.Store(true)
	streamtest.Eventually(t, "it is over", func() bool { return s.reviewed() == quarterEnd && failures() == 0 })
	streamtest.Equal(t, envtest.Get(t, s.Store, reviewdb.ReadStatus).ReviewFailure, nil)
	if seconds := time.Since(started).Seconds(); float64(attempts.Load()) > 1+seconds {
		t.Errorf("there were %d attempts in %.1f seconds", attempts.Load(), seconds)
	}
}

func TestTheLeaderReviewsACloseThatAnotherReplicaStored(t *testing.T) {
	s := newSite(t, envtest.New(t, 1))
	s.start()
	s.awaitTold(0, records.TypeRules)
	s.update(func(tx *store.Tx) error {
		return cohortdb.SaveReports(tx, cohortdb.Reports{Closes: []records.Close{{Date: quarterEnd - 1}}})
	})
	streamtest.Eventually(t, "the day is dealt with", func() bool { return s.reviewed() == quarterEnd-1 })
}
