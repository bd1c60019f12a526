package web

import (
	"context"
	"slices"

	"github.com/varsel-risk/varsel/internal/console"
	"github.com/varsel-risk/varsel/internal/wire"
)

type deskPage struct {
	console.Watchlist
	Book     console.Outline
	Filtered bool
}

// Watched counts the matching firms of every status.
func (p deskPage) Watched() (firms int) {
	for _, count := range p.Counts {
		firms += count
	}
	return firms
}

func (deskPage) Rules() []string { return wire.AlertRules() }

// Choices lists a filter's values. The one that is chosen is always among them.
func (p deskPage) Choices(name, chosen string) []string {
	choices := slices.Sorted(slices.Values(append([]string{chosen}, p.Book.Values[name]...)))
	return slices.DeleteFunc(slices.Compact(choices), func(choice string) bool { return choice == "" })
}

func (s *Server) desk(ctx context.Context, q console.WatchQuery) (deskPage, error) {
	q.Paging = onScreen(q.Paging)
	list, err := s.ops.Watchlist(ctx, q)
	filtered := q.Text+q.Severity+q.Rule+q.Assignee+q.Sector+q.Region+q.Lender+q.Grade+q.GroupID != "" || q.Unassigned || q.Performing
	return deskPage{list, s.ops.Outline(), filtered}, err
}
