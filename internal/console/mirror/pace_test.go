package mirror

import (
	"testing"

	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/firmstate"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/firmdb"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/internal/testkit/envtest"
	"github.com/varsel-risk/varsel/pkg/firm"
)

func TestTheBookIsFollowedCloselyOnlyWhileSomebodyAsks(t *testing.T) {
	db := envtest.New(t, 1).Store
	var table firmstate.Table
	add := func(id string) {
		facts, err := new(firm.State).MarshalBinary()
		streamtest.Must(t, err)
		f := firmstate.Firm{ID: id, State: facts}
		table.Put(id, firmstate.Record{Data: f.Pack(nil)})
		changes := table.Changes()
		streamtest.Must(t, db.Update(t.Context(), func(tx *store.Tx) error { return firmdb.Save(tx, 0, 0, changes) }))
	}
	v := NewView(db, book.DefaultLossSettings())
	v.following.Store(true)
	follow := func() int {
		streamtest.Must(t, v.followBook(t.Context()))
		return len(v.firms)
	}
	add("A")
	streamtest.Equal(t, follow(), 1)
	add("B")
	streamtest.Equal(t, follow(), 1)
	streamtest.Must(t, v.read(t.Context(), func() { streamtest.Equal(t, len(v.firms), 2) }))
	add("C")
	streamtest.Equal(t, follow(), 3)
}
