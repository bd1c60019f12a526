//go:build linux

package chaos

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// compared lists the tables that must be the same after any faults, without the columns that tell when or in what order
// a row was written. A case on the watch list counts its alerts, so one that was taken twice shows there.
var compared = map[string][]string{
	"alerts": nil, "cohort_chunks": nil, "outcomes": nil,
	"closes": nil, "troubles": nil, "regrades": nil,
	"withdrawals": nil, "merges": nil,
	"models": nil, "findings": nil, "challengers": nil, "verdicts": nil, "performance": nil, "overrides": nil,
	"watchlist": {"revision"}, "notices": {"sequence", "body"}, "audit": {"body", "hash"},
}

// evidence is what a run left behind.
type evidence struct {
	topics map[stream.Topic][][]byte
	// tables holds each row as text, in sorted order.
	tables map[string][]string
	audit  error
}

func gather(ctx context.Context, env *app.App) (*evidence, error) {
	e := &evidence{topics: map[stream.Topic][][]byte{}}
	for _, topic := range []stream.Topic{stream.Events, stream.Rejects, stream.Scores, stream.Alerts, stream.Cohorts} {
		for partition := range env.Log.Partitions(topic) {
			end, err := env.Log.End(ctx, topic, partition)
			if err != nil {
				return nil, err
			}
			err = stream.Scan(ctx, env.Log, topic, partition, 0, end, func(record stream.Record) error {
				e.topics[topic] = append(e.topics[topic], record.Value)
				return nil
			})
			if err != nil {
				return nil, err
			}
		}
	}
	return e, env.Store.View(ctx, e.readTables)
}

func (e *evidence) readTables(tx *store.Tx) error {
	tables, err := store.Tables(tx)
	if err != nil {
		return err
	}
	e.tables = map[string][]string{}
	for _, table := range tables {
		ignored, wanted := compared[table.Name]
		if !wanted {
			continue
		}
		isIgnored := func(column string) bool { return slices.Contains(ignored, column) }
		table.Columns = slices.DeleteFunc(table.Columns, isIgnored)
		err := store.EachRow(tx, table, func(row []any) error {
			for i, cell := range row {
				if data, binary := cell.([]byte); binary {
					row[i] = records.Hash(data)
				}
			}
			e.tables[table.Name] = append(e.tables[table.Name], fmt.Sprintln(row...))
			return nil
		})
		if err != nil {
			return err
		}
		slices.Sort(e.tables[table.Name])
	}
	if err := e.readScores(tx); err != nil {
		return err
	}
	_, e.audit = governance.Verify(tx, "")
	return e.readFirms(tx)
}

// readScores compares scores one by one, since how they are cut into blocks depends on when checkpoints fell.
func (e *evidence) readScores(tx *store.Tx) error {
	defer func() { slices.Sort(e.tables["scores"]) }()
	return ledgerdb.EachScore(tx, func(score ledgerdb.Entry) error {
		e.tables["scores"] = append(e.tables["scores"], string(score.Body))
		return nil
	})
}

// readFirms compares firms one by one, since how they are cut into segments depends on when checkpoints fell.
func (e *evidence) readFirms(tx *store.Tx) error {
	clock, err := store.Clock.Get(tx)
	if err != nil {
		return err
	}
	return firmdb.Each(tx, func(f firmstate.Firm) error {
		var facts firm.State
		err := facts.UnmarshalBinary(f.State)
		// A repeated fact can make a firm forget its oldest ones a little sooner.
		f.State = nil
		e.tables["firms"] = append(e.tables["firms"], string(records.Encode([]any{f, f.BookRow(&facts, clock.Date)})))
		return err
	})
}

// check looks for what is wrong by itself, without another run to compare with.
func (e *evidence) check(s *script) error {
	err := errors.Join(e.accountFor(s), e.audit)
	for _, topic := range []stream.Topic{stream.Scores, stream.Alerts, stream.Cohorts} {
		contents, conflict := e.distinct(topic)
		err = errors.Join(err, conflict)
		published, recorded := len(contents), len(e.tables[string(topic)])
		if topic != stream.Cohorts && published != recorded {
			err = errors.Join(err, fmt.Errorf("%d %s were published, and %d recorded", published, topic, recorded))
		}
	}
	for _, table := range []string{"scores", "alerts", "watchlist", "cohort_chunks", "models"} {
		if len(e.tables[table]) == 0 {
			empty := fmt.Errorf("the table %s is empty, so the run proves nothing; use more firms", table)
			err = errors.Join(err, empty)
		}
	}
	return err
}

// accountFor finds each acknowledged record among the events or, if it is faulty, the rejects.
func (e *evidence) accountFor(s *script) error {
	found := map[string]bool{}
	identity := func(fact event.Event) string {
		return fmt.Sprint(fact.Kind, fact.FirmID, fact.ContentHash(), fact.KnownOn)
	}
	for _, value := range e.topics[stream.Events] {
		if fact, err := event.Parse(value); err == nil {
			found[identity(fact)] = true
		}
	}
	for _, value := range e.topics[stream.Rejects] {
		var reject records.Reject
		if err := json.Unmarshal(value, &reject); err != nil {
			return err
		}
		found[string(reject.Value)] = true
	}
	var lost []string
	for _, step := range s.steps {
		for _, fact := range step.events {
			if !found[identity(fact)] {
				lost = append(lost, string(fact.AppendJSON(nil)))
			}
		}
		if step.faulty != nil && !found[string(step.faulty)] {
			lost = append(lost, string(step.faulty))
		}
	}
	if len(lost) > 0 {
		return fmt.Errorf("%d acknowledged records are lost, the first being %s", len(lost), lost[0])
	}
	return nil
}

// distinct returns a topic's records by identity, and an error if one identity has two contents.
func (e *evidence) distinct(topic stream.Topic) (map[string]string, error) {
	contents := map[string]string{}
	var conflict error
	for _, value := range e.topics[topic] {
		var key struct {
			ID, Type, Date, Outcome             string
			FirmID                              string `json:"firm_id"`
			Partition, Index, Sequence, Version int
		}
		if err := json.Unmarshal(value, &key); err != nil {
			return nil, err
		}
		id := key.ID
		if topic == stream.Cohorts {
			id = fmt.Sprint(key)
		}
		if earlier, seen := contents[id]; seen && earlier != string(value) {
			conflict = fmt.Errorf("%s: %s has two contents:\n%.700s\n%.700s", topic, id, earlier, value)
		}
		contents[id] = string(value)
	}
	return contents, conflict
}

func (e *evidence) compare(undisturbed *evidence) (err error) {
	for _, table := range append(slices.Sorted(maps.Keys(compared)), "scores", "firms") {
		got, want := e.tables[table], undisturbed.tables[table]
		if slices.Equal(got, want) {
			continue
		}
		same := 0
		for same < min(len(got), len(want)) && got[same] == want[same] {
			same++
		}
		first := func(rows []string) string { return strings.TrimSpace(append(rows[same:], "(no more rows)")[0]) }
		err = errors.Join(err, fmt.Errorf("%s differ from the undisturbed run's, with %d rows against %d; "+
			"the first difference is\n%.700s\nagainst\n%.700s",
			table, len(got), len(want), first(got), first(want)))
	}
	return err
}
