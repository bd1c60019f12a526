package firm

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/internal/spelling"
)

// node is a compiled expression.
type node struct {
	evaluate evaluator
	// lagYears is the furthest that it looks back.
	lagYears int
	// current marks values that belong to the day rather than to a fiscal year, and so have no lag.
	current bool
	// unit is known only to a compiler that converts.
	unit unit
}

func combined(evaluate evaluator, parts ...node) node {
	n := node{evaluate: evaluate}
	for _, part := range parts {
		n.lagYears, n.current = max(n.lagYears, part.lagYears), n.current || part.current
	}
	return n
}

type compiler struct {
	formulas map[string]string
	used     map[string]string
	compiled map[string]node
	open     []string
	timers   timers
	// converting has amounts brought into the base currency.
	converting bool
}

var derivedName = regexp.MustCompile(`^(.+)_(?:lag([0-9])|change)$`)

func (c *compiler) name(name string) (node, error) {
	if n, done := c.compiled[name]; done {
		return n, nil
	}
	if formula, defined := c.formulas[name]; defined {
		return c.define(name, formula)
	}
	if source, isRating := strings.CutPrefix(name, RatingPrefix); isRating {
		return c.rating(source)
	}
	if source, isAge := strings.CutPrefix(name, RatingAgePrefix); isAge {
		return ratingAge(source), nil
	}
	if name == "months" {
		return fromAccounts(name, (*accounts).length), nil
	}
	if itemIndex(name) >= 0 {
		return c.amount(name, standardItem(name)), nil
	}
	if parts := derivedName.FindStringSubmatch(name); parts != nil {
		return c.derived(parts[1], parts[2])
	}
	known := append(slices.Sorted(maps.Keys(c.formulas)), standardItems[:]...)
	return node{}, fmt.Errorf("%s is not a feature or a statement item%s", name, spelling.Hint(name, known))
}

func (c *compiler) define(name, formula string) (node, error) {
	if slices.Contains(c.open, name) {
		return node{}, fmt.Errorf("%s depends on itself", name)
	}
	c.open = append(c.open, name)
	defer func() { c.open = c.open[:len(c.open)-1] }()

	n, err := c.parse(formula)
	if err != nil {
		return node{}, fmt.Errorf("feature %s: %w", name, err)
	}
	c.used[name], c.compiled[name] = formula, n
	return n, nil
}

func (c *compiler) parse(formula string) (node, error) {
	// Go's parser would take the rest of the formula for a comment.
	if strings.Contains(formula, "//") || strings.Contains(formula, "/*") {
		return node{}, fmt.Errorf("%q has two operators in a row", formula)
	}
	tree, err := parser.ParseExpr(strings.Join(strings.Fields(formula), " "))
	if err != nil {
		return node{}, fmt.Errorf("%q is not a formula: %w", formula, err)
	}
	return c.expression(tree)
}

func (c *compiler) derived(base, lag string) (node, error) {
	now, err := c.name(base)
	if err != nil {
		return node{}, err
	}
	if lag != "" {
		return lagged(now, int(lag[0]-'0'))
	}
	before, err := lagged(now, 1)
	if err != nil {
		return node{}, err
	}
	change := arithmetic(now, before, operators[token.SUB])
	return inUnit(operatorUnit(token.SUB, now.unit, before.unit), change, now), nil
}

func lagged(n node, years int) (node, error) {
	switch {
	case n.current:
		return node{}, errors.New("only statement items and macro series have lags and changes")
	case years < 1 || n.lagYears+years > maxLagYears:
		return node{}, fmt.Errorf("a lag reaches 1 to %d years back", maxLagYears)
	}
	return node{
		evaluate: func(v *view, lagYears int) float64 { return n.evaluate(v, lagYears+years) },
		lagYears: n.lagYears + years,
		unit:     n.unit,
	}, nil
}

// The conversion keeps a product from being fused with a sum, which would round differently.
var operators = map[token.Token]func(a, b float64) float64{
	token.ADD: func(a, b float64) float64 { return a + b },
	token.SUB: func(a, b float64) float64 { return a - b },
	token.MUL: func(a, b float64) float64 { return float64(a * b) },
}

func (c *compiler) expression(tree ast.Expr) (node, error) {
	switch tree := tree.(type) {
	case *ast.ParenExpr:
		return c.expression(tree.X)
	case *ast.Ident:
		return c.name(tree.Name)
	case *ast.CallExpr:
		return c.call(tree)
	case *ast.BasicLit:
		if value, err := strconv.ParseFloat(tree.Value, 64); err == nil {
			return node{evaluate: func(*view, int) float64 { return value }, unit: unit{zero: value == 0}}, nil
		}
	case *ast.UnaryExpr:
		if tree.Op == token.SUB {
			return c.expression(&ast.BinaryExpr{X: &ast.BasicLit{Value: "0"}, Op: token.SUB, Y: tree.X})
		}
	case *ast.BinaryExpr:
		if tree.Op == token.QUO || operators[tree.Op] != nil {
			return c.binary(tree)
		}
	}
	return node{}, fmt.Errorf("%s is not arithmetic; use + - * /, numbers, names and functions", types.ExprString(tree))
}

func (c *compiler) binary(tree *ast.BinaryExpr) (node, error) {
	parts, err := c.expressions(tree.X, tree.Y)
	if err != nil {
		return node{}, err
	}
	u := operatorUnit(tree.Op, parts[0].unit, parts[1].unit)
	if tree.Op == token.QUO {
		return inUnit(u, quotient(parts[0], parts[1], tree.Y, math.Inf(1), false), parts...), nil
	}
	return inUnit(u, arithmetic(parts[0], parts[1], operators[tree.Op]), parts...), nil
}

func (c *compiler) expressions(trees ...ast.Expr) ([]node, error) {
	nodes := make([]node, len(trees))
	for i, tree := range trees {
		var err error
		nodes[i], err = c.expression(tree)
		if err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

func arithmetic(a, b node, operate func(a, b float64) float64) node {
	return combined(func(v *view, lag int) float64 {
		return v.finite(operate(a.evaluate(v, lag), b.evaluate(v, lag)), lag)
	}, a, b)
}

// quotient divides, within ±limit. With a finite limit, something over nothing
// is the limit. A negative denominator would reverse the ratio's meaning, so it
// gives no value unless the formula asked for the sign.
func quotient(numerator, denominator node, source ast.Expr, limit float64, signed bool) node {
	zero, negative := types.ExprString(source)+" is zero", types.ExprString(source)+" is negative"
	return combined(func(v *view, lag int) float64 {
		above, below := numerator.evaluate(v, lag), denominator.evaluate(v, lag)
		switch {
		case math.IsNaN(above) || math.IsNaN(below):
			return math.NaN()
		case below == 0 && (above == 0 || math.IsInf(limit, 0)):
			return v.missing(zero, lag)
		case below == 0:
			return math.Copysign(limit, above)
		case below < 0 && !signed:
			return v.missing(negative, lag)
		}
		return v.finite(max(-limit, min(limit, above/below)), lag)
	}, numerator, denominator)
}

func fromAccounts(name string, read func(*accounts) float64) node {
	absent := name + " is not reported"
	return node{evaluate: func(v *view, lag int) float64 {
		a := v.accounts(lag)
		if a == nil && v.interim {
			return v.missing("there are no interim accounts since the annual ones", lag)
		}
		if a == nil {
			return v.missing("there is no statement", lag)
		}
		if value := read(a); !math.IsNaN(value) {
			return value
		}
		return v.missing(absent, lag)
	}}
}

// standardItem scales flows to twelve months, and takes equity or liabilities
// from the balance sheet's identity when only the other was reported.
func standardItem(name string) node {
	index, assets := itemIndex(name), itemIndex("total_assets")
	if other, ok := map[string]string{"equity": "total_liabilities", "total_liabilities": "equity"}[name]; ok {
		rest := itemIndex(other)
		return fromAccounts(name, func(a *accounts) float64 {
			if math.IsNaN(a.values[index]) {
				return a.values[assets] - a.values[rest]
			}
			return a.values[index]
		})
	}
	flow := slices.Contains(event.FlowItems(), name)
	return fromAccounts(name, func(a *accounts) float64 {
		if flow && a.months != 12 {
			return a.values[index] * 12 / a.length()
		}
		return a.values[index]
	})
}
