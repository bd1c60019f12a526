package scorer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// tracked is a firm that is unpacked. Its State, which is the facts packed, is nil once they have changed.
type tracked struct {
	firmstate.Firm
	facts firm.State
	// memory is what the warning rules remember of the firm.
	memory alerting.Memory
	// due is the next day on which the firm must be looked at, or zero.
	due event.Date
	// live and rules are its portfolio's. Live is nil if that has no model, as one that isn't known never has.
	live           *liveModel
	rules          *alerting.Rules
	knownPortfolio bool
	// unscoredIn is the portfolio among whose unscored firms it was counted when it was unpacked, if any.
	unscoredIn string

	// inTable is false for a firm that was first heard of since it was unpacked.
	inTable bool
	// changed has the firm written back. A change to the memory alone needn't set it, as that is found by comparing.
	changed bool

	// These are scratch space for packing.
	stateRoom, memoryRoom []byte
}

// rating returns the gist of the firm's last score, or nil if it has no PD.
func (f *tracked) rating() *records.Rating {
	if f.Rating.Grade == "" {
		return nil
	}
	last := f.Rating
	return &last
}

func (f *tracked) overriddenOn(day event.Date) bool {
	return f.Override != nil && day <= f.Override.Until && f.Override.Portfolio == f.portfolioKey()
}

func (f *tracked) factsChanged() {
	f.State = nil
	f.changed = true
}

func (f *tracked) packedFacts() []byte {
	if f.State == nil {
		f.stateRoom, _ = f.facts.AppendBinary(f.stateRoom[:0]) // which never fails
		f.State = f.stateRoom
	}
	return f.State
}

// open makes a firm the current one. One that the table lacks is empty, and is added only if it is changed.
func (p *partition) open(firmID string) (*tracked, error) {
	if p.current.ID == firmID && firmID != "" {
		return p.current, nil
	}
	if err := p.unpack(firmID); err != nil {
		return nil, err
	}
	p.regradeEarly(p.current)
	return p.current, nil
}

// unpack puts the current firm back, and takes out another.
func (p *partition) unpack(firmID string) (err error) {
	p.putBack()
	if f, isLarge := p.large[firmID]; isLarge {
		delete(p.large, firmID)
		p.current = f
		p.seat(f)
		return nil
	}
	f := p.current
	record, inTable := p.firms.Get(firmID)
	f.due = record.Due
	f.inTable = inTable
	if !inTable {
		f.Firm = firmstate.Firm{ID: firmID}
		f.facts = firm.State{}
		f.memory = alerting.Memory{}
		f.Portfolio = p.portfolioOf(f)
		f.unscoredIn = ""
		p.seat(f)
		return nil
	}
	f.Firm, err = firmstate.UnpackFirm(firmID, record.Data)
	if err != nil {
		return err
	}
	if err := errors.Join(f.facts.UnmarshalBinary(f.State), f.memory.Unpack(f.Warned)); err != nil {
		return fmt.Errorf("read firm %q: %w", firmID, err)
	}
	f.unscoredIn = f.unscoredPortfolio()
	p.seat(f)
	return nil
}

// A firm with more than largeFacts is kept unpacked, since packing it for each of its events would be quadratic.
const largeFacts, mostLarge = 100, 1000

// putBack leaves no firm current.
func (p *partition) putBack() {
	f := p.current
	switch {
	case f.ID == "":
	case f.facts.Size() > largeFacts && len(p.large) < mostLarge:
		p.large[f.ID], p.current = f, &tracked{}
	default:
		p.pack(f)
	}
}

// packAll brings the table up to date.
func (p *partition) packAll() {
	p.putBack()
	for _, id := range slices.Sorted(maps.Keys(p.large)) {
		p.pack(p.large[id])
	}
	clear(p.large)
}

// pack writes a firm to the table if it has changed, and frees f for another.
func (p *partition) pack(f *tracked) {
	p.countUnscored(f)
	if f.changed {
		p.recountCurrencies(f)
	}
	f.memoryRoom = f.memory.Pack(f.memoryRoom[:0])
	memoryChanged := f.inTable && !bytes.Equal(f.memoryRoom, f.Warned)
	if f.changed || memoryChanged {
		f.Warned = f.memoryRoom
		f.State = f.packedFacts()
		p.buffer = f.Pack(p.buffer[:0])
		p.firms.Put(f.ID, firmstate.Record{Due: f.due, Data: p.buffer})
	}
	f.Firm = firmstate.Firm{}
	f.changed = false
}

func (p *partition) allFirms() []string {
	p.packAll()
	return p.firms.AllIDs()
}

func (p *partition) firmsDue(day event.Date) []string {
	p.packAll()
	return p.firms.DueOn(day)
}

// eachFirm visits firms in order of id, and keeps what waits to be published bounded.
func (p *partition) eachFirm(ctx context.Context, firmIDs []string, visit func(*tracked)) error {
	slices.Sort(firmIDs)
	for i, id := range firmIDs {
		if i%firmstate.WarmCount == 0 {
			p.firms.WarmIDs(firmIDs[i:])
		}
		f, err := p.open(id)
		if err != nil {
			return err
		}
		visit(f)
		if p.out.Full() {
			if err := p.flush(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
