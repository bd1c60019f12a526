package web

import (
	"cmp"
	"context"
	"slices"

	"github.com/varsel-risk/varsel/internal/console"
)

// rowsOnScreen is the length of a page's list.
const rowsOnScreen = 50

func onScreen(p console.Paging) console.Paging {
	p.Limit = cmp.Or(p.Limit, rowsOnScreen)
	return p
}

func screenful[Out any](list operation[console.Paging, Out]) operation[console.Paging, Out] {
	return func(ctx context.Context, p console.Paging) (Out, error) { return list(ctx, onScreen(p)) }
}

// newestFirst reads all of a list that grows by a few items a year.
func newestFirst[T any](list operation[console.Paging, console.Page[T]]) operation[console.None, []T] {
	return func(ctx context.Context, _ console.None) (all []T, _ error) {
		for p := (console.Paging{}); ; {
			page, err := list(ctx, p)
			if all = append(all, page.Items...); err != nil || page.NextCursor == nil {
				slices.Reverse(all)
				return all, err
			}
			p.Cursor = *page.NextCursor
		}
	}
}
