package firm

import (
	"go/token"
	"math"
	"slices"
)

// unit says what becomes of a value if every amount in it is multiplied by one rate. The zero value is that of a
// ratio or a count, which stays as it is.
type unit struct {
	// The value is multiplied by the rate to this power, or if logged is set, has as many logarithms of it added.
	power  float64
	logged bool
	// irregular values follow no such rule, as an amount less a threshold doesn't.
	irregular bool
	// zero is the number 0, which is in any unit.
	zero bool
}

var (
	amountUnit    = unit{power: 1}
	irregularUnit = unit{irregular: true}
)

func (u unit) needsRate() bool { return u.irregular || u.power != 0 }

func (u unit) scales() bool { return !u.irregular && !u.logged }

// shifts is true of a logarithm, and of a plain number, which is the logarithm of another.
func (u unit) shifts() bool { return !u.irregular && (u.logged || u.power == 0) }

func loggedUnit(power float64) unit { return unit{power: power, logged: power != 0} }

// eitherUnit is that of a choice between two values, and of their sum unless they are logarithms.
func eitherUnit(a, b unit) unit {
	switch {
	case a.zero && b.scales():
		return b
	case b.zero && a.scales(), a == b:
		return a
	}
	return irregularUnit
}

func operatorUnit(operator token.Token, a, b unit) unit {
	sign := 1.0
	if operator == token.SUB || operator == token.QUO {
		sign = -1
	}
	power := a.power + sign*b.power
	switch adds := operator == token.ADD || operator == token.SUB; {
	case adds && a.shifts() && b.shifts():
		return loggedUnit(power)
	case adds:
		return eitherUnit(a, b)
	case a.scales() && b.scales():
		return unit{power: power}
	}
	return irregularUnit
}

func functionUnit(function string, args []node) unit {
	if !slices.ContainsFunc(args, func(n node) bool { return n.unit.needsRate() }) {
		return unit{}
	}
	x := args[0].unit
	switch function {
	case "lag", "interim":
		return x
	case "min", "max", "first":
		return eitherUnit(x, args[1].unit)
	case "capped", "signed":
		// The limit is a plain number, so only a ratio can be held against it without a rate.
		if u := operatorUnit(token.QUO, x, args[1].unit); !u.needsRate() {
			return u
		}
	}
	u, known := map[string]unit{
		"abs": x, "sqrt": {power: x.power / 2}, "log": loggedUnit(x.power), "positive": {},
	}[function]
	if !known || !x.scales() {
		return irregularUnit
	}
	return u
}

// amount has an item converted when it is read.
func (c *compiler) amount(item string, n node) node {
	if item == "employees" || !c.converting {
		return n
	}
	read := n.evaluate
	n.unit = amountUnit
	n.evaluate = func(v *view, lag int) float64 {
		value := read(v, lag)
		if math.IsNaN(value) {
			return value
		}
		return v.convert(value, v.accounts(lag).currency, lag)
	}
	return n
}

// inUnit gives a node its unit. Where the rate cancels out, the node is computed from the amounts as they were
// reported, so that it needs no rate and no rate can move its last digit.
func inUnit(u unit, n node, parts ...node) node {
	n.unit = u
	cancels := !u.needsRate() && slices.ContainsFunc(parts, func(part node) bool { return part.unit.needsRate() })
	if !cancels {
		return n
	}
	evaluate := n.evaluate
	n.evaluate = func(v *view, lag int) float64 {
		why, whyLag := v.why, v.whyLag
		value, oneCurrency := v.asReported(evaluate, lag)
		if oneCurrency {
			return value
		}
		v.why, v.whyLag = why, whyLag
		return v.converted(evaluate, lag)
	}
	return n
}

// unconverted computes a value in the accounts' own currency, which suits an item that is no amount.
func (c *compiler) unconverted(of node) node {
	if !c.converting {
		return of
	}
	return combined(func(v *view, lag int) float64 {
		value, oneCurrency := v.asReported(of.evaluate, lag)
		if !oneCurrency {
			return v.missing("the accounts are in different currencies", lag)
		}
		return value
	}, of)
}
