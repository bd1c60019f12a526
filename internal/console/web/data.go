package web

import (
	"context"
	"slices"

	"github.com/varsel-risk/varsel/internal/console/operations"
	"github.com/varsel-risk/varsel/internal/record/book"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/service/delivery"
)

type dataPage struct {
	Lags []operations.Lag
	// NoLags says why there are none. The rest of the page is still of use when the log is down.
	NoLags     string
	Deliveries []delivery.ReceiverStatus
	Currencies book.Currencies
	Dropped    operations.Page[rejectdb.DroppedField]
	Rejects    operations.Page[rejectdb.Reject]
}

// Stuck reports whether trying the deliveries again could do anything.
func (p dataPage) Stuck() bool {
	return slices.ContainsFunc(p.Deliveries, func(r delivery.ReceiverStatus) bool { return r.Waiting+r.Refused > 0 })
}

func (s *Server) data(ctx context.Context, paging operations.Paging) (p dataPage, err error) {
	lags, err := s.ops.Lag(ctx, operations.Paging{})
	if known := operations.ProblemOf(err); known != nil {
		p.NoLags = known.Detail
	} else if err != nil {
		return p, err
	}
	deliveries, err := s.ops.Deliveries(ctx, operations.Paging{})
	if err != nil {
		return p, err
	}
	p.Currencies, err = s.ops.Currencies(ctx, operations.None{})
	if err != nil {
		return p, err
	}
	p.Lags, p.Deliveries = lags.Items, deliveries.Items
	p.Dropped, err = s.ops.DroppedFields(ctx, operations.Paging{})
	if err != nil {
		return p, err
	}
	p.Rejects, err = s.ops.Rejects(ctx, onScreen(paging))
	return p, err
}
