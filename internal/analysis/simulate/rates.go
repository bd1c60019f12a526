package simulate

import (
	"math"
	"strconv"

	"github.com/varsel-risk/varsel/pkg/event"
)

// BaseCurrency is a messy bank's own.
const BaseCurrency = "EUR"

// foreignCurrencies have their first rates, and the shares of firms that use them.
var foreignCurrencies = []struct {
	code        string
	rate, share float64
}{{"SEK", 0.1, 0.12}, {"HUF", 0.003, 0.08}}

// rates holds each currency's rate for every week from a day on.
type rates struct {
	first  event.Date
	weekly map[string][]float64
}

func (r rates) on(currency string, day event.Date) float64 {
	if currency == BaseCurrency {
		return 1
	}
	return r.weekly[currency][(day-r.first)/7]
}

// drawRates writes the whole history's rates.
func (m *mess) drawRates() rates {
	const weeklyDeviation, digits = 0.008, 1e8
	r := rates{first: m.files.first, weekly: map[string][]float64{}}
	for _, currency := range foreignCurrencies {
		rate := currency.rate
		for day := r.first; day <= m.files.last; day += 7 {
			r.weekly[currency.code] = append(r.weekly[currency.code], rate)
			published := strconv.FormatFloat(rate, 'f', -1, 64)
			m.files.put(fxFile, day, row{"date": day.String(), "currency": currency.code, "rate": published})
			rate = math.Round(digits*rate*math.Exp(weeklyDeviation*m.random.NormFloat64())) / digits
		}
	}
	return r
}

func (m *mess) drawCurrency() string {
	draw := m.random.Float64()
	for _, currency := range foreignCurrencies {
		draw -= currency.share
		if draw < 0 {
			return currency.code
		}
	}
	return BaseCurrency
}
