package envtest

import (
	"github.com/varsel-risk/varsel/internal/firmtable"
	"github.com/varsel-risk/varsel/internal/store"
)

// Changed returns firms as a scorer would hand them to SaveFirms.
func Changed(firms ...store.Firm) []firmtable.Segment {
	var table firmtable.Table
	for _, f := range firms {
		table.Put(f.ID, firmtable.Record{Data: f.Pack(nil)})
	}
	return table.Changes()
}
