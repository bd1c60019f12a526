package web

import (
	"slices"

	"github.com/varsel-risk/varsel/internal/console/mirror"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/firm"
)

// accountsTable is a firm's statements of one kind, newest first.
type accountsTable struct {
	firm.AccountsKind
	Statements []mirror.Statement
	// Items are those that any of them reports.
	Items []string
}

// accountsTables takes statements that are in order of kind.
func accountsTables(statements []mirror.Statement, items []string) (tables []accountsTable) {
	for _, s := range statements {
		kind := firm.AccountsKind{Consolidated: s.Scope == event.ScopeConsolidated, Interim: s.Interim}
		if len(tables) == 0 || tables[len(tables)-1].AccountsKind != kind {
			tables = append(tables, accountsTable{AccountsKind: kind})
		}
		last := &tables[len(tables)-1]
		last.Statements = append(last.Statements, s)
	}
	for i, table := range tables {
		for _, item := range items {
			reportsIt := func(s mirror.Statement) bool { return figureIn(s.Items, item) != nil }
			if slices.ContainsFunc(table.Statements, reportsIt) {
				tables[i].Items = append(tables[i].Items, item)
			}
		}
	}
	return tables
}

// Title names the kind.
func (t accountsTable) Title() string {
	if t.AccountsKind == (firm.AccountsKind{}) {
		return "Statements"
	}
	return mirror.AccountsName(t.AccountsKind)
}

// Decimals is the same for all the items, so that their digits line up.
func (t accountsTable) Decimals() int {
	if t.Statements[0].Items["total_assets"] < 1000 {
		return 2
	}
	return 0
}
