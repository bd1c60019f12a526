package operations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/service/scorer"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

const maxSupposedRemarks = 100

// Fields is an event without its type and firm_id.
type Fields map[string]any

// Supposition is facts to score and not to store.
type Supposition struct {
	// FirmID, if given, is a known firm whose facts the others are laid over.
	FirmID string `json:"firm_id"`
	// Statement amends the firm's latest one if it has no period_end. A null then removes an item.
	Statement Fields `json:"statement"`
	Firm      Fields `json:"firm"`
	// Remarks are dated today unless they say otherwise.
	Remarks         []Fields `json:"remarks"`
	WithdrawRemarks bool     `json:"withdraw_remarks"`
}

// Scored is the live model's view of a supposition on the business date.
type Scored struct {
	Date         event.Date `json:"date"`
	ModelVersion int        `json:"model_version"`
	PeriodEnd    event.Date `json:"period_end"`
	// Portfolio is whose model this is. It is absent in an installation without portfolios.
	Portfolio string `json:"portfolio,omitempty"`
	scorer.Assessment
	// Current is the firm as it stands, or null if none was named or it has no statement.
	Current *scorer.Assessment `json:"current"`
}

// Score scores a statement that isn't stored, alone or as a what-if on a firm.
func (c *Operations) Score(ctx context.Context, s Supposition) (Scored, error) {
	return store.Get(ctx, c.env.Store, func(tx *store.Tx) (Scored, error) {
		facts, portfolio, err := readFacts(tx, s.FirmID)
		if err != nil {
			return Scored{}, err
		}
		own, err := readAssessor(tx, portfolio)
		if err != nil {
			return Scored{}, err
		}
		supposedIn, _ := s.Firm["portfolio"].(string)
		live, err := readAssessor(tx, cmp.Or(supposedIn, c.portfolio, portfolio))
		if err := cmp.Or(err, live.refusal()); err != nil {
			return Scored{}, err
		}
		scored := Scored{Date: live.book.Date, ModelVersion: live.version, Portfolio: live.portfolio}
		scored.Current, _, err = own.assess(facts)
		if err != nil {
			return scored, err
		}
		if err := c.suppose(s, facts, scored.Date); err != nil {
			return scored, err
		}
		supposed, status, err := live.assess(facts)
		if supposed == nil {
			return scored, cmp.Or(err, whyUnscored(status))
		}
		scored.Assessment, scored.PeriodEnd = *supposed, facts.PeriodEnd(scored.Date)
		return scored, nil
	})
}

func whyUnscored(status firm.Status) error {
	if status == firm.NoStatement {
		return InvalidField("statement", "give one, with period_end and total_assets")
	}
	if status == firm.Unrated {
		return problem(Refused, "the live model passes on supplied ratings, and has none with a PD for this firm")
	}
	return problem(Refused, "the firm has %s, and the model scores only performing firms", status)
}

func readFacts(tx *store.Tx, firmID string) (facts *firm.State, portfolio string, _ error) {
	facts = &firm.State{}
	if firmID == "" {
		return facts, "", nil
	}
	stored, err := findFirm(tx, firmID)
	if err != nil {
		return nil, "", err
	}
	return facts, stored.Portfolio, facts.UnmarshalBinary(stored.State)
}

// assessor is a portfolio's live model, with the date and economy that the scorers have.
type assessor struct {
	// portfolio is empty in an installation without portfolios.
	portfolio string
	unknown   bool
	version   int
	document  []byte
	book      *book.Book
}

func readAssessor(tx *store.Tx, portfolio string) (a assessor, err error) {
	known, err := ledgerdb.Portfolios(tx)
	if known != nil {
		a.portfolio = cmp.Or(portfolio, records.DefaultPortfolio)
		a.unknown = !slices.Contains(known, a.portfolio)
	}
	if err != nil || a.unknown {
		return a, err
	}
	tx = tx.In(records.PortfolioKey(a.portfolio))
	a.version, err = modeldb.LiveVersion(tx)
	if err != nil || a.version == 0 {
		return a, err
	}
	a.document, err = modeldb.Document(tx, a.version)
	if err != nil {
		return a, err
	}
	a.book, err = book.Open(tx)
	return a, err
}

// refusal says why nothing can be scored, if that is so.
func (a assessor) refusal() error {
	switch {
	case a.version != 0:
		return nil
	case a.unknown:
		return problem(Refused, "portfolio %q is not in the settings, so it has no model", a.portfolio)
	case a.portfolio != "":
		return problem(Refused, "portfolio %s has no model yet, so nothing can be scored in it", a.portfolio)
	}
	return problem(Refused, "no model is live yet, so nothing can be scored")
}

// assess returns nil unless there is a model and the firm is live under it.
func (a assessor) assess(facts *firm.State) (*scorer.Assessment, firm.Status, error) {
	if a.version == 0 {
		return nil, "", nil
	}
	assessment, err := scorer.Assess(a.version, a.document, facts, a.book.Economy, a.book.Date)
	if err != nil || assessment.Status != firm.Live {
		return nil, assessment.Status, err
	}
	return &assessment, firm.Live, nil
}

func (c *Operations) suppose(s Supposition, facts *firm.State, today event.Date) error {
	if len(s.Remarks) > maxSupposedRemarks {
		return InvalidField("remarks", "give up to %d", maxSupposedRemarks)
	}
	if s.WithdrawRemarks {
		for _, standing := range facts.Remarks(today, remarkMonths) {
			standing.Withdrawn = true
			facts.Add(event.Event{Kind: event.KindRemark, Remark: &standing.Remark}, today)
		}
	}
	add := func(kind event.Kind, place string, defaults, fields Fields) error {
		e, err := c.decode(kind, defaults, fields, today)
		if fault, ok := errors.AsType[*event.Error](err); ok {
			return InvalidField(place+"."+fault.Field, "%s", fault.Reason)
		} else if err == nil {
			facts.Add(e, today)
		}
		return err
	}
	var err error
	if s.Statement != nil {
		err = add(event.KindStatement, "statement", amended(facts.Statements(today), s.Statement), s.Statement)
	}
	if s.Firm != nil {
		err = cmp.Or(err, add(event.KindFirm, "firm", nil, s.Firm))
	}
	for i, remark := range s.Remarks {
		// An id of its own keeps it apart from an equal remark, and from the withdrawal of one.
		defaults := Fields{"date": today, "remark_id": fmt.Sprint("supposed ", i)}
		err = cmp.Or(err, add(event.KindRemark, fmt.Sprintf("remarks.%d", i), defaults, remark))
	}
	return err
}

// amended returns the statement that some fields are changes to, if they are.
// Another year's is in the firm's currency too, unless it says otherwise.
func amended(stored []event.Statement, changes Fields) Fields {
	if len(stored) == 0 {
		return nil
	}
	fields := Fields{}
	if stored[0].Currency != "" {
		fields["currency"] = stored[0].Currency
	}
	if stored[0].Consolidated {
		fields["scope"] = event.ScopeConsolidated
	}
	if changes["period_end"] != nil {
		return fields
	}
	fields["period_end"], fields["months"] = stored[0].PeriodEnd, stored[0].Months
	for _, item := range stored[0].Items {
		fields[item.Name] = item.Value
	}
	return fields
}

// decode checks fields as the ingestor would, except that it lets no unknown one pass: nobody would see the warning.
func (c *Operations) decode(kind event.Kind, defaults, fields Fields, today event.Date) (event.Event, error) {
	record := Fields{}
	maps.Copy(record, defaults)
	maps.Copy(record, fields)
	maps.DeleteFunc(record, func(_ string, value any) bool { return value == nil })
	record["type"], record["firm_id"], record[event.Normalised] = kind, "supposed", true
	decoder, unknown := c.settings.Decoder, []string{}
	decoder.OnIgnored = func(_ event.Kind, field string) { unknown = append(unknown, field) }
	e, err := decoder.Decode(records.Encode(record), kind)
	switch {
	case err != nil:
		return e, err
	case len(unknown) > 0:
		return e, &event.Error{Field: slices.Min(unknown), Reason: "there is no such field"}
	case e.Date() > today:
		field := map[event.Kind]string{event.KindStatement: "period_end", event.KindRemark: "date"}[kind]
		return e, &event.Error{Field: field, Reason: fmt.Sprintf("%s is after the business date, %s", e.Date(), today)}
	}
	// It is known from today, and outranks whatever is stored for its period.
	e.KnownOn = 0
	if e.Statement != nil {
		e.Statement.Revision = math.MaxInt32
	}
	return e, nil
}

// Items lists the items that a statement can hold, in the order of the accounts.
func (c *Operations) Items() []string {
	return slices.Concat(event.BalanceItems(), event.FlowItems(), c.settings.Decoder.Items)
}
