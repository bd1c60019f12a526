package receipt

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/topology"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// facts are a firm's, or the economy's.
type facts interface {
	Weigh(e event.Event, today event.Date) firm.Weight
	Add(e event.Event, today event.Date) firm.Change
	UnmarshalBinary(data []byte) error
}

// scale weighs the rows of one shard.
type scale struct {
	*Batch
	Comparison
	today event.Date
	// lastListed is the place beyond which a lost row has no room in the list.
	lastListed *atomic.Int64

	// stored returns what a checkpoint has of a firm, or nothing.
	stored func(firmID string) ([]byte, error)
	// waiting has the backlog's events, and opened the facts that rows have met, by firm.
	waiting map[string][][]byte
	opened  map[string]facts
}

func (b *Batch) weighShard(ctx context.Context, shard int, l *backlog, lastListed *atomic.Int64) (Comparison, error) {
	s := &scale{
		Batch: b, Comparison: Comparison{Counts: &Counts{}}, today: l.today, lastListed: lastListed,
		opened: map[string]facts{},
	}
	if err := s.load(ctx, shard); err != nil {
		return Comparison{}, err
	}
	var err error
	s.waiting, err = l.in(shard)
	if err != nil {
		return Comparison{}, err
	}
	err = b.rows.eachIn(shard, func(entry []byte) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return s.weigh(unpackRow(entry))
	})
	return s.Comparison, err
}

func (s *scale) load(ctx context.Context, shard int) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if shard == economyShard {
		economy, err := store.Get(ctx, s.in.Store, storedEconomy)
		s.stored = func(string) ([]byte, error) { return economy, nil }
		return err
	}
	table, err := store.Get(ctx, s.in.Store, func(tx *store.Tx) (*firmstate.Table, error) {
		return firmdb.Shard(tx, shard)
	})
	s.stored = func(firmID string) ([]byte, error) {
		record, known := table.Get(firmID)
		if !known {
			return nil, nil
		}
		f, err := firmstate.UnpackFirm(firmID, record.Data)
		return f.State, err
	}
	return err
}

func storedEconomy(tx *store.Tx) ([]byte, error) {
	state, err := positiondb.LatestState(tx, topology.Scorer)
	if err != nil || len(state) == 0 {
		return nil, err
	}
	partition, err := firmstate.DecodePartition(state)
	return partition.Economy, err
}

// open returns a firm's facts as its scorer will have them when the next row arrives.
func (s *scale) open(firmID string) (facts, error) {
	if held := s.opened[firmID]; held != nil {
		return held, nil
	}
	var held facts = &firm.State{}
	if firmID == "" {
		held = &firm.Economy{}
	}
	data, err := s.stored(firmID)
	if len(data) > 0 {
		err = held.UnmarshalBinary(data)
	}
	if err != nil {
		return nil, fmt.Errorf("read the stored facts of %q: %w", firmID, err)
	}
	for _, record := range s.waiting[firmID] {
		e, err := event.Parse(record)
		if err != nil {
			continue // the scorer will reject it
		}
		held.Add(e, s.dayOf(e))
	}
	s.opened[firmID] = held
	return held, nil
}

// dayOf returns the day on which a scorer takes in a waiting event.
func (s *scale) dayOf(e event.Event) event.Date {
	if e.ArrivedOn != 0 {
		return e.ArrivedOn
	}
	return s.today
}

func (s *scale) weigh(r row) error {
	e, err := s.in.Gate.Decoder.Decode(r.record, "")
	if err != nil {
		return err
	}
	held, err := s.open(r.firmID)
	if err != nil {
		return err
	}
	weight, wasMerged := held.Weigh(e, s.today), isMerged(held, s.today)
	if held.Add(e, s.today) == firm.Refused {
		s.lose(r, func() string { return whyRefused(e) })
		return nil
	}
	switch weight.Verdict {
	case firm.New:
		s.New++
	case firm.Correction:
		s.Corrections++
	case firm.Repeat:
		s.Repeats++
	case firm.Outdated:
		s.Outdated++
	case firm.Lost:
		s.lose(r, func() string { return whyLost(e, *weight.Rival, held, s.today) })
	}
	if wasMerged && (weight.Verdict == firm.New || weight.Verdict == firm.Correction) {
		s.underOldIDs++
	}
	if doubt := whyFlagged(e, weight); doubt != "" {
		s.Flagged++
		if len(s.FlaggedRows) < s.in.MostListed {
			s.FlaggedRows = append(s.FlaggedRows, s.noteOn(r, doubt))
		}
	}
	return nil
}

func isMerged(held facts, on event.Date) bool {
	state, isFirm := held.(*firm.State)
	return isFirm && state.Details(on).MergedInto != ""
}

func (s *scale) lose(r row, reason func() string) {
	s.Lost++
	if len(s.LostRows) < s.in.MostListed && int64(r.place) < s.lastListed.Load() {
		s.LostRows = append(s.LostRows, s.noteOn(r, reason()))
	}
}

func (s *scale) noteOn(r row, reason string) RowNote {
	source := records.Source{File: s.files[r.file], Line: r.line}
	return RowNote{Source: source, FirmID: r.firmID, Reason: reason, place: r.place}
}
