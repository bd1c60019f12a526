package receipt

import (
	"context"
	"errors"
	"fmt"

	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/stream"
)

// Receipt accounts for every row of some files.
type Receipt struct {
	eventfile.Summary
	Comparison
}

// CheckFiles says what sending some files would do, and shows each valid row's event.
// An installation without a store has nothing to compare them with.
func CheckFiles(
	ctx context.Context, in Installation, paths []string, options eventfile.Options, show func(event []byte) error,
) (r Receipt, err error) {
	batch := NewBatch(in)
	defer func() { err = errors.Join(err, batch.Close()) }()
	r.Summary, err = eventfile.ReadAll(ctx, paths, options, func(row eventfile.Row) error {
		if row.Reject != nil {
			return nil
		}
		record := row.Encode()
		batch.Add(row.Source, row.Event, record)
		return show(record)
	})
	if err == nil {
		r.Comparison = batch.Compare(ctx)
	}
	return r, err
}

// SendFiles puts the rows of some files on the log, and says what they do. If a file can't be read, the rows before
// it are still sent. Without a store nothing is compared, and rows are sent as they are read.
func SendFiles(ctx context.Context, in Installation, paths []string, options eventfile.Options) (r Receipt, err error) {
	batch, out := NewBatch(in), stream.NewOutgoing(in.Log)
	defer func() { err = errors.Join(err, batch.Close()) }()
	r.Summary, err = eventfile.ReadAll(ctx, paths, options, func(row eventfile.Row) error {
		return batch.holdOrSend(ctx, row, out)
	})
	r.Comparison = batch.Compare(ctx)
	if batch.isHolding() {
		err = errors.Join(err, batch.send(ctx, out))
	}
	if err := errors.Join(err, out.Flush(ctx)); err != nil {
		return r, fmt.Errorf("%w\nup to %d earlier events were sent; sending them again does no harm", err, r.Accepted)
	}
	return r, nil
}

// holdOrSend gives up comparing, rather than sending, once the batch has no room for more.
func (b *Batch) holdOrSend(ctx context.Context, row eventfile.Row, out *stream.Outgoing) error {
	if row.Reject != nil || !b.isHolding() {
		row.AddTo(out)
		return out.FlushIfFull(ctx)
	}
	b.Add(row.Source, row.Event, row.Encode())
	if b.isHolding() {
		return nil
	}
	return b.send(ctx, out)
}
