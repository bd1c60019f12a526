package scorer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/follow"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/telemetry"
	"github.com/varsel-risk/varsel/internal/warning"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// partition is the scorer of one partition of the events topic.
type partition struct {
	env     follow.Env
	models  Models
	options Options
	claim   stream.Claim
	out     *stream.Outgoing

	// today is zero until the first clock record, and live is nil until the first model.
	today   event.Date
	live    *liveModel
	economy firm.Economy
	firms   map[string]*tracked
	// agenda lists the firms to look at on each coming day. An entry is void
	// unless the firm is still due on that day.
	agenda  map[event.Date][]*tracked
	changed []*tracked

	desk   desk
	groups map[string]map[*tracked]struct{}
	// unwatched is true while the date jumps over days that nobody watched, or an old macro value is taken in. What that alone brings is history.
	unwatched bool
}

// tracked is a firm in memory.
type tracked struct {
	store.Firm
	facts   firm.State
	memory  warning.Memory
	group   string
	due     event.Date
	changed bool
}

func newPartition(env follow.Env, models Models, options Options, claim stream.Claim) *partition {
	return &partition{
		env: env, models: models, options: options, claim: claim, out: stream.NewOutgoing(env.Log),
		firms: map[string]*tracked{}, agenda: map[event.Date][]*tracked{},
		desk: desk{Policy: warning.DefaultPolicy()}, groups: map[string]map[*tracked]struct{}{},
	}
}

func (p *partition) Handle(ctx context.Context, records []stream.Record) error {
	for _, record := range records {
		err := p.apply(ctx, record.Value)
		if fault, ok := errors.AsType[*event.Error](err); ok {
			// A firm is over its limit, or another program has written straight to the topic.
			wire.NewReject(wire.TopicSource(p.claim, record.Offset), record.Key, record.Value, fault).AddTo(p.out)
			p.env.Metrics.Rejects.Add(ctx, 1)
		} else if err != nil {
			return err
		}
	}
	return p.out.Flush(ctx)
}

func (p *partition) apply(ctx context.Context, record []byte) error {
	switch recordType := wire.TypeOf(record); recordType {
	case wire.TypeRules, wire.TypeReplay, wire.TypeSectors, wire.TypeTroubles:
		return p.applyToDesk(ctx, recordType, record)
	case wire.TypeClock:
		var clock wire.Clock
		if json.Unmarshal(record, &clock) != nil || clock.PeriodMonths != 1 && clock.PeriodMonths != 3 {
			return &event.Error{Reason: "not a valid clock record"}
		}
		return p.advance(ctx, clock)
	case wire.TypeActivate:
		var activation wire.Activate
		if json.Unmarshal(record, &activation) != nil || activation.Version < 1 {
			return &event.Error{Reason: "not a valid activation"}
		}
		return p.activate(ctx, activation)
	case wire.TypeOverride:
		var override wire.Override
		if json.Unmarshal(record, &override) != nil || override.ID < 1 {
			return &event.Error{Reason: "not a valid override"}
		}
		p.override(ctx, override)
		return nil
	}
	e, err := event.Parse(record)
	if err != nil {
		return err
	}
	if e.Kind == event.KindMacro {
		if p.economy.Add(e, p.today) == firm.News {
			p.unwatched = p.isOld(e.Macro.Date)
			defer func() { p.unwatched = false }()
			return p.economyMoved(ctx, e.ID)
		}
		return nil
	}
	return p.addFact(ctx, e)
}

func (p *partition) addFact(ctx context.Context, e event.Event) error {
	f := p.firms[e.FirmID]
	if f == nil {
		f = &tracked{Firm: store.Firm{ID: e.FirmID}}
		p.firms[f.ID] = f
		p.touch(f)
	}
	n := news{lastDay: p.today, remarks: f.facts.Remarks(p.today, newsMonths)}
	if f.Status == firm.Live && e.KnownOn <= p.today && e.Kind != event.KindExposure {
		n.inputs = p.live.inputs(&f.facts, &p.economy, p.today)
	}
	switch f.facts.Add(e, p.today) {
	case firm.Unchanged:
		return nil
	case firm.Refused:
		return &event.Error{Field: "firm_id", Reason: fmt.Sprintf(
			"%s already has %d %s records, which is the limit; do several firms share the id?", f.ID, firm.MaxFacts(e.Kind), e.Kind)}
	case firm.News:
		fact := firm.Fact{Kind: e.Kind, EventID: e.ID, Date: e.Date()}
		if e.Kind == event.KindOutcome {
			fact.Detail = e.Outcome.Kind
		}
		n.learnt = []firm.Fact{fact}
		p.react(ctx, f, n)
	case firm.Stored:
	}
	p.touch(f)
	p.schedule(f)
	return nil
}

// activate ignores a version that it has seen, so that announcing one twice is harmless.
func (p *partition) activate(ctx context.Context, activation wire.Activate) error {
	if p.live != nil && activation.Version <= p.live.Version {
		return nil
	}
	old := p.live
	if err := p.load(ctx, activation); err != nil {
		return err
	}
	return p.regrade(ctx, old)
}

// override ignores one that it has seen, like activate.
func (p *partition) override(ctx context.Context, override wire.Override) {
	f := p.firms[override.FirmID]
	if f == nil || f.Override != nil && f.Override.ID >= override.ID {
		return
	}
	f.Override = &override
	p.touch(f)
	p.rescore(ctx, f, wire.Trigger{Kind: wire.TriggerOverride}, true)
	p.schedule(f)
}

func (p *partition) load(ctx context.Context, activation wire.Activate) error {
	document, err := p.models.Document(ctx, activation)
	if err != nil {
		return err
	}
	if p.live, err = newLiveModel(activation, document); err == nil {
		p.env.Metrics.ModelVersion.Record(ctx, int64(activation.Version), telemetry.With("service", follow.Scorer))
	}
	return err
}

func (p *partition) economyMoved(ctx context.Context, eventID string) error {
	if p.live == nil || !p.live.features.UsesEconomy() {
		return nil
	}
	return p.each(ctx, p.allFirms(), func(f *tracked) {
		p.react(ctx, f, news{trigger: wire.Trigger{Kind: string(event.KindMacro), EventID: eventID}, lastDay: p.today - 1})
	})
}

func (p *partition) touch(f *tracked) {
	if !f.changed {
		f.changed = true
		p.changed = append(p.changed, f)
	}
}

func (p *partition) allFirms() []*tracked { return slices.Collect(maps.Values(p.firms)) }

// each visits firms in order of id, and keeps what waits to be published bounded.
func (p *partition) each(ctx context.Context, firms []*tracked, visit func(*tracked)) error {
	slices.SortFunc(firms, func(a, b *tracked) int { return strings.Compare(a.ID, b.ID) })
	for _, f := range slices.Compact(firms) {
		if visit(f); p.out.Full() {
			if err := p.out.Flush(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
