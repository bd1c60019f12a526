package simulate

import (
	"math"
	"strconv"
)

const (
	vendorName = "vendor"
	// vendorError is the standard deviation of the vendor's mistakes, in log-odds.
	vendorError = 0.3
)

// rate has the vendor rate a firm at the quarter's start. It knows the published model, and nothing of the economy or
// of any later change, so its PDs drift as a bank's own would. It draws its own random numbers, so that the rest of
// the history is the same with and without it.
func (b *bank) rate(c *company) {
	season := thirdQuarterEffect / 4
	mistake := vendorError*b.vendor.NormFloat64() - vendorError*vendorError/2
	quarterOdds := math.Exp(published.logOdds(c.profile(b.start)) + season + mistake)
	pd := max(0.0001, min(0.99, 4*quarterOdds/(1+4*quarterOdds)))
	cells := []string{b.files.idOf(c), b.start.String(), vendorName, strconv.FormatFloat(pd, 'g', 4, 64)}
	_ = b.files.writers[ratingsFile].Write(cells) // the writer keeps its error for close
	b.files.events++
}
