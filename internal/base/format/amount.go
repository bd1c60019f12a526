package format

import "math"

// Amount writes money. It keeps decimals only where a book is kept in millions and would lose its figures.
func Amount(x float64) string {
	if x != math.Trunc(x) && math.Abs(x) < 10 {
		return Decimals(x, 2)
	}
	return Whole(x)
}

var largeUnits = []struct {
	size float64
	name string
}{{1e12, " tn"}, {1e9, " bn"}, {1e6, " m"}}

// ShortAmount is Amount for a headline, where three digits are enough from a million on.
func ShortAmount(x float64) string {
	for _, unit := range largeUnits {
		if math.Abs(x) >= 0.9995*unit.size {
			return Digits(x/unit.size, 3) + unit.name
		}
	}
	return Amount(x)
}

// AmountInColumn takes its decimals from the size of the column's largest amount, so that all have the same.
func AmountInColumn(x, largest float64) string {
	switch {
	case largest >= 1000 || largest == 0:
		return Whole(x)
	case largest >= 1:
		return Decimals(x, 2)
	}
	return Digits(x, 5)
}

// Money is AmountInSentence after the currency's code, if there is one.
func Money(currency string, x float64) string {
	if currency == "" {
		return AmountInSentence(x)
	}
	return currency + " " + AmountInSentence(x)
}

// AmountInSentence has three significant digits below a thousand, and no decimals from there on.
func AmountInSentence(x float64) string {
	if math.Abs(x) < 1000 {
		return Rounded(x, 3)
	}
	return Whole(math.Round(x))
}
