// Package order ranks many numbers by their bits, in a few passes where sorting by comparison takes some twenty.
package order

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// few is how many numbers are sorted faster by comparison.
const few = 2048

// key rises with a number. Adding zero turns minus zero into zero.
func key(x float64) uint64 {
	b := math.Float64bits(x + 0)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

// Span is the range of some numbers, and the count of NaNs among them.
type Span struct {
	Least, Greatest float64
	Missing         int
}

// SpanOf has an infinite Least if there are no numbers.
func SpanOf(values []float64) Span {
	least, greatest, missing := math.Inf(1), math.Inf(-1), 0
	for _, x := range values {
		switch {
		case x >= least && x <= greatest:
		case math.IsNaN(x):
			missing++
		default:
			least, greatest = min(least, x), max(greatest, x)
		}
	}
	return Span{least, greatest, missing}
}

// Buckets cuts a span into rising parts, about evenly on the scale of logarithms.
type Buckets struct {
	Count int
	first uint64
	shift uint8
}

// Buckets returns at most 2 to the given power of them.
func (s Span) Buckets(power int) Buckets {
	width := key(s.Greatest) - key(s.Least)
	shift := max(bits.Len64(width)-power, 0)
	return Buckets{int(width>>shift) + 1, key(s.Least), uint8(shift)}
}

// Of returns the bucket of a number within the span.
func (b Buckets) Of(x float64) int { return int((key(x) - b.first) >> (b.shift & 63)) }

// Weighted is a number and its weight.
type Weighted struct{ Value, Weight float64 }

// Sort returns some numbers, none of them NaN, in rising order. It overwrites the slice.
func Sort(numbers []Weighted, span Span) []Weighted {
	byValue := func(a, b Weighted) int { return cmp.Compare(a.Value, b.Value) }
	if len(numbers) <= few {
		slices.SortFunc(numbers, byValue)
		return numbers
	}
	const digitBits, digits = 11, 3
	buckets, spare := span.Buckets(digitBits*digits), make([]Weighted, len(numbers))
	var starts [digits][1 << digitBits]int
	for _, n := range numbers {
		for digit := range digits {
			starts[digit][buckets.Of(n.Value)>>(digit*digitBits)&(1<<digitBits-1)]++
		}
	}
	for digit := range digits {
		next, sum := &starts[digit], 0
		for i, count := range next {
			next[i], sum = sum, sum+count
		}
		for _, n := range numbers {
			at := &next[buckets.Of(n.Value)>>(digit*digitBits)&(1<<digitBits-1)]
			spare[*at] = n
			*at++
		}
		numbers, spare = spare, numbers
	}
	// What shares a bucket may still be out of order.
	for i := 1; i < len(numbers); i++ {
		if numbers[i].Value < numbers[i-1].Value {
			from, bucket := i-1, buckets.Of(numbers[i].Value)
			for from > 0 && buckets.Of(numbers[from-1].Value) == bucket {
				from--
			}
			for i+1 < len(numbers) && buckets.Of(numbers[i+1].Value) == bucket {
				i++
			}
			slices.SortFunc(numbers[from:i+1], byValue)
		}
	}
	return numbers
}
