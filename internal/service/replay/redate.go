package replay

import (
	"context"
	"errors"
	"slices"
)

// redate sorts the rows anew, each by its final day.
func (r *reader) redate(ctx context.Context) error {
	if err := errors.Join(r.sortByFirm(), r.inOrder.Close()); err != nil {
		return err
	}
	r.afterEnd = r.Last.PeriodEnd(12) + 1
	r.Last, r.events, r.mergeDays = r.Start, 0, nil
	for rows := range r.firms() {
		if err := errors.Join(ctx.Err(), r.sortFirm(rows)); err != nil {
			return err
		}
	}
	slices.SortFunc(r.Assumed, func(a, b Assumption) int { return int(a.rule - b.rule) })
	return errors.Join(r.Err(), r.inOrder.Seal(), r.dropByFirm())
}

func (r *reader) sortFirm(rows []row) error {
	if !slices.ContainsFunc(rows, func(r row) bool { return r.undated }) {
		for i := range rows {
			if err := r.sortRow(&rows[i], noRule); err != nil {
				return err
			}
		}
		return nil
	}
	versions, err := r.date(rows)
	if err != nil {
		return err
	}
	for _, v := range versions {
		r.json = v.AppendJSON(r.json[:0])
		v.row.knownOn, v.row.json = v.KnownOn, r.json
		if err := r.sortRow(&v.row, v.rule); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) sortRow(final *row, assumed rule) error {
	r.events++
	r.noteMerge(final)
	if !assumed.defers() {
		r.Last = max(r.Last, final.knownOn)
	}
	if assumed != noRule {
		r.assume(assumed, *final)
	}
	r.key = final.appendOrder(r.key[:0])
	r.value = final.pack(r.value[:0])
	return r.inOrder.Add(r.key, r.value)
}
