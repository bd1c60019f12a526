package firm

import (
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/internal/portable"
	"github.com/varsel-risk/varsel/pkg/internal/spelling"
)

const anyRemark = "any"

// signatures lists each function's parameters. Upper case takes an expression,
// # a plain number, and $ a bare name.
var signatures = map[string][]string{
	"abs": {"X"}, "log": {"X"}, "sqrt": {"X"}, "positive": {"X"},
	"min": {"X", "Y"}, "max": {"X", "Y"}, "first": {"X", "Y"},
	"capped": {"X", "Y", "#limit"}, "signed": {"X", "Y", "#limit"}, "lag": {"X", "#years"},
	"reported": {"$item"}, "macro": {"$series"}, "rating": {"$source"},
	"remarks": {"$kind", "#months"}, "overdue": {"#months"}, "quarter": {"#number"}, "age": {},
	"unpaid_remarks": {"$kind", "#months"}, "interim": {"X"}, "unconverted": {"X"},
}

// arguments are a call's arguments, sorted by type.
type arguments struct {
	sources []ast.Expr
	nodes   []node
	name    string
	number  float64
}

func (c *compiler) call(tree *ast.CallExpr) (node, error) {
	function := types.ExprString(tree.Fun)
	args, err := c.arguments(function, tree.Args)
	if err != nil {
		return node{}, err
	}
	switch function {
	case "reported":
		return c.amount(args.name, reported(args.name)), nil
	case "unconverted":
		return c.unconverted(args.nodes[0]), nil
	}
	n, err := c.apply(function, args, tree)
	return inUnit(functionUnit(function, args.nodes), n, args.nodes...), err
}

func (c *compiler) apply(function string, args arguments, tree *ast.CallExpr) (node, error) {
	switch function {
	case "min":
		return arithmetic(args.nodes[0], args.nodes[1], func(a, b float64) float64 { return min(a, b) }), nil
	case "max":
		return arithmetic(args.nodes[0], args.nodes[1], func(a, b float64) float64 { return max(a, b) }), nil
	case "first":
		return first(args.nodes[0], args.nodes[1]), nil
	case "capped", "signed":
		return quotient(args.nodes[0], args.nodes[1], args.sources[1], args.number, function == "signed"), nil
	case "lag":
		years, err := wholeNumber(function, args.number, 1, maxLagYears)
		if err != nil {
			return node{}, err
		}
		return lagged(args.nodes[0], years)
	case "macro":
		return c.macro(args.name), nil
	case "rating":
		return c.rating(strings.ToLower(args.name))
	case "remarks", "unpaid_remarks":
		return c.remarks(function, args)
	case "interim":
		return interim(args.nodes[0]), nil
	case "overdue":
		return c.overdue(args)
	case "quarter":
		return c.quarter(args)
	case "age":
		return c.age(), nil
	}
	return unary(args.nodes[0], unaryFunctions[function], types.ExprString(tree)+" is undefined"), nil
}

func (c *compiler) arguments(function string, sources []ast.Expr) (arguments, error) {
	args := arguments{sources: sources}
	signature, known := signatures[function]
	if !known {
		hint := spelling.Hint(function, slices.Sorted(maps.Keys(signatures)))
		return args, fmt.Errorf("%s is not a function%s", function, hint)
	}
	parameters := strings.NewReplacer("#", "", "$", "").Replace(strings.Join(signature, ", "))
	misuse := fmt.Errorf("write %s(%s)", function, parameters)
	if len(sources) != len(signature) {
		return args, misuse
	}
	for i, source := range sources {
		var err error
		switch signature[i][0] {
		case '#':
			literal, _ := source.(*ast.BasicLit)
			args.number, err = strconv.ParseFloat(types.ExprString(source), 64)
			if literal == nil || err != nil {
				return args, fmt.Errorf("%w, with a plain number for %s", misuse, signature[i][1:])
			}
		case '$':
			name, ok := source.(*ast.Ident)
			if !ok {
				return args, fmt.Errorf("%w, with a bare name for %s", misuse, signature[i][1:])
			}
			args.name = name.Name
		default:
			n, err := c.expression(source)
			if err != nil {
				return args, err
			}
			args.nodes = append(args.nodes, n)
		}
	}
	return args, nil
}

func wholeNumber(function string, value float64, least, most int) (int, error) {
	if value != math.Trunc(value) || value < float64(least) || value > float64(most) {
		return 0, fmt.Errorf("%s takes a whole number from %d to %d, not %g", function, least, most, value)
	}
	return int(value), nil
}

var unaryFunctions = map[string]func(float64) float64{
	"abs":      math.Abs,
	"sqrt":     math.Sqrt,
	"positive": func(x float64) float64 { return indicator(x > 0) },
	"log": func(x float64) float64 {
		if x <= 0 {
			return math.NaN()
		}
		return portable.Log(x)
	},
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func unary(argument node, function func(float64) float64, undefined string) node {
	return combined(func(v *view, lag int) float64 {
		x := argument.evaluate(v, lag)
		if math.IsNaN(x) {
			return x
		}
		if y := function(x); !math.IsNaN(y) {
			return y
		}
		return v.missing(undefined, lag)
	}, argument)
}

func first(preferred, fallback node) node {
	return combined(func(v *view, lag int) float64 {
		why, whyLag := v.why, v.whyLag
		if value := preferred.evaluate(v, lag); !math.IsNaN(value) {
			return value
		}
		v.why, v.whyLag = why, whyLag
		return fallback.evaluate(v, lag)
	}, preferred, fallback)
}

// interim computes a value from the newest interim accounts, in place of the annual ones.
func interim(of node) node {
	return combined(func(v *view, lag int) float64 {
		was := v.interim
		v.interim = true
		value := of.evaluate(v, lag)
		v.interim = was
		return value
	}, of)
}

// reported is an item as the statement gave it, neither scaled nor derived.
func reported(name string) node {
	index := itemIndex(name)
	return fromAccounts(name, func(a *accounts) float64 {
		if index >= 0 {
			return a.values[index]
		}
		if i := slices.IndexFunc(a.further, func(item event.Amount) bool { return item.Name == name }); i >= 0 {
			return a.further[i].Value
		}
		return math.NaN()
	})
}

func (c *compiler) macro(series string) node {
	c.timers.economy = true
	absent := series + " has no value"
	return node{evaluate: func(v *view, lag int) float64 {
		if value := v.economy.value(series, v.on, lag); !math.IsNaN(value) {
			return value
		}
		return v.missing(absent, lag)
	}}
}

func (c *compiler) remarks(function string, args arguments) (node, error) {
	if !slices.Contains([]string{event.RemarkPayment, event.RemarkTax, event.RemarkLateFiling, anyRemark}, args.name) {
		return node{}, fmt.Errorf("%s counts payment, tax, late_filing or any, not %s", function, args.name)
	}
	months, err := wholeNumber(function, args.number, 1, historyMonths)
	c.timers.remarkMonths = addOnce(c.timers.remarkMonths, months)
	filter := remarkFilter{kind: args.name, months: months, unpaidOnly: function == "unpaid_remarks"}
	c.timers.payments = c.timers.payments || filter.unpaidOnly
	return node{current: true, evaluate: func(v *view, _ int) float64 {
		return float64(v.state.countRemarks(filter, v.on))
	}}, err
}

func (c *compiler) overdue(args arguments) (node, error) {
	grace, err := wholeNumber("overdue", args.number, 0, historyMonths)
	c.timers.graceMonths = addOnce(c.timers.graceMonths, grace)
	return node{current: true, evaluate: func(v *view, _ int) float64 {
		periodEnd := v.periodEnd()
		if periodEnd == 0 {
			return v.missing("there is no statement", 0)
		}
		return indicator(v.on >= overdueFrom(periodEnd, grace))
	}}, err
}

// quarter looks at the next day, since a cohort of 30 June is at risk in the third quarter.
func (c *compiler) quarter(args arguments) (node, error) {
	number, err := wholeNumber("quarter", args.number, 1, 4)
	c.timers.quarters = true
	return node{current: true, evaluate: func(v *view, _ int) float64 {
		return indicator((int((v.on+1).Time().Month())+2)/3 == number)
	}}, err
}

func (c *compiler) age() node {
	c.timers.birthdays = true
	return node{current: true, evaluate: func(v *view, _ int) float64 {
		born := v.state.Details(v.on).RegisteredOn
		if born == 0 || born > v.on {
			return v.missing("no registration date is known", 0)
		}
		return float64(ageYears(born, v.on))
	}}
}
