// Package mirror answers the risk desk's questions: whom to look at first, where
// the expected loss lies, and what is known of a firm.
package mirror

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unique"

	"golang.org/x/sync/errgroup"

	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/casedb"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/record/watchlist"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/portfolio"
)

// ErrQuery is wrapped by errors about a filter, a cursor or a dimension.
var ErrQuery = errors.New("bad query")

type queryError string

func (e queryError) Error() string { return string(e) }
func (queryError) Unwrap() error   { return ErrQuery }

func badQuery(format string, args ...any) error { return queryError(fmt.Sprintf(format, args...)) }

// View mirrors the book and the watch list in memory, and is safe for concurrent use.
//
// Any mix of segments, filters and search words is then a scan of some tens of
// milliseconds. In SQL each would need its own index, which every score would pay for.
type View struct {
	store *store.Store
	terms portfolio.Assumptions

	// following and loaded together mean that queries needn't catch up with the book.
	following, loaded atomic.Bool
	// bookTurn guards bookSeen, and caseTurn caseSeen.
	bookTurn, caseTurn turn
	bookSeen           map[int]int64
	caseSeen           int64
	quality            qualityCache
	pace               pace

	mutex   sync.RWMutex
	today   event.Date
	firms   []entry
	index   map[string]int32
	watched []int32
	cells   numbering[cell]
	groups  numbering[string]
	// exchange converts the loans, and quotes has what it says of each currency that any has named.
	exchange firm.Exchange
	quotes   map[string]firm.Quote
	// changes counts the changes to cases and to the firms that have one.
	changes, born int64
}

// NewView returns a view that loads on first use.
func NewView(s *store.Store, terms book.LossSettings) *View {
	v := &View{
		store: s, terms: terms.Assumptions(), bookTurn: make(turn, 1),
		caseTurn: make(turn, 1), quality: qualityCache{turn: make(turn, 1)},
		bookSeen: map[int]int64{}, index: map[string]int32{}, born: time.Now().UnixNano(),
		quotes: map[string]firm.Quote{},
	}
	v.groups.of("")
	return v
}

// Follow keeps the view current until ctx ends, so that no query has to wait while a new model's scores are read.
// While nobody asks, it follows the book at a distance.
func (v *View) Follow(ctx context.Context) error {
	v.following.Store(true)
	defer v.following.Store(false)
	group, running := errgroup.WithContext(ctx)
	every := func(pause time.Duration, work func(context.Context) error) {
		group.Go(func() (err error) {
			for err == nil {
				err = work(running)
				if err == nil {
					err = wait.For(running, pause)
				}
			}
			return err
		})
	}
	every(100*time.Millisecond, v.followBook)
	every(time.Second, v.readCases)
	every(2*time.Second, v.measure)
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

// Version returns a text that changes whenever the watch list might show something else.
func (v *View) Version(ctx context.Context) (version string, err error) {
	err = v.read(ctx, func() { version = fmt.Sprintf("%x-%s-%d", v.born, v.today, v.changes) })
	return version, err
}

// read always catches up with the cases, so that people see at once what they have just done.
func (v *View) read(ctx context.Context, query func()) error {
	if err := v.attend(ctx); err != nil {
		return err
	}
	if err := v.readCases(ctx); err != nil {
		return err
	}
	v.mutex.RLock()
	defer v.mutex.RUnlock()
	query()
	return nil
}

func (v *View) readBook(ctx context.Context) error {
	return v.bookTurn.take(ctx, func() error {
		err := v.store.View(ctx, func(tx *store.Tx) error {
			revisions, err := firmdb.BookRevisions(tx)
			changed := slices.ContainsFunc(revisions, func(r firmdb.BookRevision) bool {
				return r.Revision != v.bookSeen[r.Partition]
			})
			// A rate can move with no change to any firm. It goes first, so that no loan is priced at an old one.
			if err == nil && (changed || len(v.quotes) > 0) {
				err = v.readExchange(tx)
			}
			for i := 0; err == nil && i < len(revisions); i++ {
				err = v.readPartition(ctx, tx, revisions[i])
			}
			return err
		})
		v.loaded.CompareAndSwap(false, err == nil)
		return err
	})
}

func (v *View) readPartition(ctx context.Context, tx *store.Tx, latest firmdb.BookRevision) error {
	seen := v.bookSeen[latest.Partition]
	if seen == latest.Revision {
		return nil
	}
	rows := batch[firmstate.BookRow]{ctx: ctx, mutex: &v.mutex, apply: v.setFirm}
	if err := errors.Join(firmdb.BookSince(tx, seen, latest, rows.add), rows.flush()); err != nil {
		return err
	}
	v.bookSeen[latest.Partition] = latest.Revision
	return nil
}

func (v *View) readCases(ctx context.Context) error {
	return v.caseTurn.take(ctx, func() error {
		return v.store.View(ctx, func(tx *store.Tx) error {
			clock, clockErr := store.Clock.Get(tx)
			latest, cases := v.caseSeen, batch[watchlist.Case]{ctx: ctx, mutex: &v.mutex, apply: v.setCase}
			err := casedb.Since(tx, v.caseSeen, func(row casedb.Row) error {
				c, err := watchlist.Decode(row)
				latest = max(latest, row.Revision)
				if err != nil {
					return err
				}
				return cases.add(c)
			})
			if err := errors.Join(clockErr, err, cases.flush()); err != nil {
				return err
			}
			v.caseSeen = latest
			if v.today != clock.Date {
				v.mutex.Lock()
				defer v.mutex.Unlock()
				v.today = clock.Date
			}
			return nil
		})
	})
}

// entry is a firm in memory.
type entry struct {
	// folded is the id and the name in lower case, with a line break before each.
	folded   string
	id, name string
	details  unique.Handle[details]
	// pd is NaN if the firm has none, and loss then too, as it is if no loan has a rate.
	pd, ead, loss float64
	loans         []loan
	latest        *watchlist.Case
	group         int32
	registeredOn  event.Date
}

type loan struct {
	// Loan is in the base currency, and own is its EAD as it was sent. One with no rate is left out, and has no EAD.
	portfolio.Loan
	own     float64
	cell    int32
	leftOut bool
}

// cell is a segment in the dimensions that have few values and don't change by themselves.
type cell struct {
	lender, currency string
	details          unique.Handle[details]
}

func (v *View) entryOf(firmID string) (*entry, int32) {
	i, known := v.index[firmID]
	if !known {
		i = int32(len(v.firms))
		v.index[firmID] = i
		v.firms = append(v.firms, entry{
			id: firmID, folded: fold(firmID, ""), details: unique.Make(details{}), pd: math.NaN(), loss: math.NaN(),
		})
	}
	return &v.firms[i], i
}

func fold(id, name string) string { return strings.ToLower("\n" + id + "\n" + name) }

func (v *View) setFirm(row firmstate.BookRow) {
	e, _ := v.entryOf(row.FirmID)
	if e.name != row.Name {
		// A row's texts share the bytes of all the firm's facts.
		e.name, e.folded = strings.Clone(row.Name), fold(e.id, row.Name)
	}
	e.details = unique.Make(details{row.Sector, row.Region, row.Grade, row.Status, row.Portfolio})
	e.group, e.registeredOn = v.groups.of(row.GroupID), row.RegisteredOn
	e.pd = pdOf(row)
	e.loans = e.loans[:0]
	for _, l := range row.Loans {
		own := v.terms.Loan(l.Balance())
		place := v.cells.of(cell{l.Lender, l.Currency, e.details})
		e.loans = append(e.loans, loan{Loan: own, own: own.EAD, cell: place})
	}
	v.price(e)
	if e.latest != nil {
		v.changes++
	}
}

func (v *View) setCase(c watchlist.Case) {
	e, i := v.entryOf(c.FirmID)
	if e.latest == nil {
		v.watched = append(v.watched, i)
	}
	e.latest = &c
	v.changes++
}
