package receipt

import (
	"context"
	"time"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/stream/admission"
)

// KeepDropped adds a send's dropped fields to the installation's list. It gives up soon, as the rows are already in.
func KeepDropped(ctx context.Context, db *store.Store, source string, fields []admission.DroppedField) error {
	if len(fields) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	if err := db.Ping(ctx); err != nil {
		return err
	}
	return db.Update(ctx, func(tx *store.Tx) error { return rejectdb.AddDropped(tx, source, fields, time.Now()) })
}
