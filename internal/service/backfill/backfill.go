// Package backfill loads history into an installation whose services are running.
//
// The history is first replayed in a scratch installation that fits nothing and tells nobody. What that recorded is
// then taken into the live record: the outcomes (outcomes.go), the cohorts and the gaps that they fill (cohorts.go,
// coverage.go), and each firm's facts, which reach the scorers as history (facts.go). Last, the monitor is asked for a
// first model (services.go).
//
// Each step compares before it writes, so a backfill that is run again does only what is left. Start with Run.
package backfill

import (
	"context"
	"errors"
	"fmt"

	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/cohortdb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/internal/service/replay"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Request says what to load.
type Request struct {
	Dir    string
	Format table.Options
	// RejectsFile, if set, is where the rows that are left out are listed.
	RejectsFile string
	// By and Reason are for the audit log.
	By, Reason string
	// Note is told what was assumed in reading the files, and Progress how far the work has come.
	Note     func(string)
	Progress func(Progress)
}

// Progress is how far a step has come. Total is zero for one that only waits.
type Progress struct {
	Step        string
	Done, Total int
}

// Rehearsal is a replay whose record is only read and then thrown away.
type Rehearsal struct {
	Request
	// Partitions is the live count, so that each firm is in the partition with the same number.
	Partitions int
	// Models has, by portfolio key, the live ones whose inputs the cohorts must hold.
	Models map[string][]*model.Model
	// Loaded is called with the history before it is replayed, and Replayed with the record afterwards.
	Loaded   func(*replay.History) error
	Replayed func(*store.Store) error
}

// Installation is the live one.
type Installation struct {
	Log   stream.Log
	Store *store.Store
	// Formulas has each portfolio's by its key, as the settings of this process have them.
	Formulas map[string]map[string]string
	// Rehearse runs a rehearsal under the same settings.
	Rehearse func(context.Context, Rehearsal) error
}

// Result is what a backfill did.
type Result struct {
	Events  int        `json:"events"`
	From    event.Date `json:"from"`
	Through event.Date `json:"through"`
	Firms   int        `json:"firms"`
	// Outcomes counts those that were new to the record, or are now known earlier.
	Outcomes int `json:"outcomes"`
	// Rebuilt and Extended list the cohorts that were given rows, and those that were only given features.
	Rebuilt  []event.Date `json:"rebuilt"`
	Extended []event.Date `json:"extended"`
	// Filled and Uncovered list the ends of the periods that now count, and of those that the history can't vouch for.
	Filled    []event.Date `json:"filled"`
	Uncovered []event.Date `json:"uncovered"`
	// Partial lists the cohorts of which the history lacks many firms.
	Partial []event.Date `json:"partial"`
	// Compared counts the rows of published cohorts that the history has too, and Differing those for which it gives
	// other values than were known at the time.
	Compared  int `json:"compared"`
	Differing int `json:"differing"`
	Rejected  int `json:"rejected"`
}

// run is a backfill under way.
type run struct {
	Installation
	request Request
	result  Result

	// closed is the last day that the monitor had dealt with at the start. Later cohorts are the scorers' to report.
	closed       event.Date
	periodMonths int
	history      *replay.History
	// past is the rehearsal's record.
	past *store.Store
	// merges are the history's. The live scorers carry them out, and they are then given their true dates.
	merges []records.Outcome
}

// Run loads a history, and returns once it is in the record and any first model has scored the firms.
func Run(ctx context.Context, live Installation, request Request) (Result, error) {
	if err := governance.CheckName(request.By); err != nil {
		return Result{}, err
	}
	none := []event.Date{}
	r := &run{Installation: live, request: request}
	r.result = Result{Rebuilt: none, Extended: none, Filled: none, Uncovered: none, Partial: none}
	if err := r.checkServices(ctx); err != nil {
		return Result{}, err
	}
	models, err := store.Get(ctx, r.Store, r.liveModels)
	if err != nil {
		return Result{}, err
	}
	err = r.Rehearse(ctx, Rehearsal{
		Request: request, Partitions: r.Log.Partitions(stream.Events), Models: models,
		Loaded:   func(history *replay.History) error { return r.begin(ctx, history) },
		Replayed: func(past *store.Store) error { return r.takeIn(ctx, past) },
	})
	if err != nil {
		return Result{}, err
	}
	if err := r.awaitFirstModels(ctx); err != nil {
		return Result{}, err
	}
	return r.result, r.audit(ctx, "backfill.finished", r.result.summary())
}

func (r *run) liveModels(tx *store.Tx) (map[string][]*model.Model, error) {
	models := map[string][]*model.Model{}
	for portfolio := range r.Formulas {
		standing, err := reviewdb.Standing(tx.In(portfolio))
		if err != nil {
			return nil, err
		}
		models[portfolio] = standing.InPlay()
	}
	return models, nil
}

func (r *run) begin(ctx context.Context, history *replay.History) error {
	if history.Start > r.closed {
		return fmt.Errorf("the history starts on %s, and the last day that is closed here is %s; "+
			"for facts that aren't past, use varsel send", history.Start, r.closed)
	}
	r.history = history
	r.result.Events, r.result.From, r.result.Through = history.Events(), history.Start, history.Last
	r.result.Rejected = history.Rejected()
	if err := r.tellOfRejects(); err != nil {
		return err
	}
	return r.audit(ctx, "backfill.started", "history from "+history.Start.String()+" to "+history.Last.String())
}

// tellOfRejects keeps them from the rejects topic, from where they would be sent again as news.
func (r *run) tellOfRejects() error {
	if invalid := r.history.Invalid; invalid.Rows > 0 {
		r.request.Note(fmt.Sprintf("%d rows are rejected; the first is %s", invalid.Rows, invalid.First))
	}
	if later := r.history.Later; later.Rows > 0 {
		r.request.Note(fmt.Sprintf("%d rows after today are left out; the first is %s", later.Rows, later.First))
	}
	if r.request.RejectsFile == "" {
		return nil
	}
	return errors.Join(replay.WriteLines(r.request.RejectsFile, r.history.Rejects()), r.history.Err())
}

// takeIn stores the outcomes first, so that no review can meet the new cohorts without their defaults.
func (r *run) takeIn(ctx context.Context, past *store.Store) error {
	r.past = past
	defaults, err := r.takeOutcomes(ctx)
	if err != nil {
		return err
	}
	if err := r.takeCohorts(ctx, defaults); err != nil {
		return err
	}
	if err := r.sendFacts(ctx); err != nil {
		return err
	}
	if err := r.awaitFacts(ctx); err != nil {
		return err
	}
	return r.Store.Update(ctx, func(tx *store.Tx) error { return cohortdb.BackdateMerges(tx, r.merges) })
}

func (r *run) report(step string, done, total int) {
	r.request.Progress(Progress{Step: step, Done: done, Total: total})
}

func (r *run) audit(ctx context.Context, action, summary string) error {
	details := struct {
		Folder  string `json:"folder"`
		Summary string `json:"summary"`
		Reason  string `json:"reason,omitempty"`
		Result
	}{r.request.Dir, summary, r.request.Reason, r.result}
	return r.Store.Update(ctx, func(tx *store.Tx) error {
		return governance.AuditAccess(tx, r.request.By, action, details)
	})
}

func (r Result) summary() string {
	return fmt.Sprintf("%d cohorts rebuilt, %d extended, %d outcomes added",
		len(r.Rebuilt), len(r.Extended), r.Outcomes)
}
