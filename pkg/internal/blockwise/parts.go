package blockwise

import "github.com/varsel-risk/varsel/internal/base/parallel"

const (
	// BlockRows is the most rows in a block. A few dozen columns of that length fit the nearest cache.
	BlockRows = 96

	mostParts, leastPartRows = 16, 40 * BlockRows
)

// InParts splits some rows into parts, works on those on all cores, and returns the results in order.
// The split depends only on the number of rows, so no sum of the results depends on the number of cores.
func InParts[T any](rows int, work func(from, to int) T) []T {
	results := make([]T, max(1, min(mostParts, rows/leastPartRows)))
	parallel.Each(len(results), func(part int) {
		results[part] = work(part*rows/len(results), (part+1)*rows/len(results))
	})
	return results
}

// Sum adds up a figure of each block of rows.
func Sum(rows int, of func(from, to int) float64) float64 {
	return total(InParts(rows, func(from, to int) (sum float64) {
		for ; from < to; from += BlockRows {
			sum += of(from, min(from+BlockRows, to))
		}
		return sum
	}))
}

func total(values []float64) (sum float64) {
	for _, value := range values {
		sum += value
	}
	return sum
}
