// Package crossprod sums the cross-products of columns, which is most of the
// work of fitting. The vector code and the portable code add in the same order
// and never fuse, so they give the same bits.
package crossprod

// Lanes is what the number of columns and of rows in a block must be a multiple of.
const Lanes = 4

// AddUpper adds to the upper triangle of sums, a square of the given width, the
// cross-products of a block's columns. The block holds whole columns of the
// given length, one after another, padded with further columns to a multiple of Lanes.
func AddUpper(sums []float64, width int, block []float64, length int) {
	var dots [Lanes]float64
	for first := 0; first < width; first += Lanes {
		four := block[first*length : (first+Lanes)*length]
		end := min(first+Lanes, width)
		for i := range end {
			dotFour(&dots, block[i*length:(i+1)*length], four)
			for j := max(i, first); j < end; j++ {
				sums[i*width+j] += dots[j-first]
			}
		}
	}
}

// dotFourPortable sets the dot products of a column with each of four that lie one after another.
func dotFourPortable(dots *[Lanes]float64, column, four []float64) {
	for j := range dots {
		other := four[j*len(column):][:len(column)]
		var a, b, c, d float64
		for i := 0; i+Lanes <= len(column); i += Lanes {
			a += float64(column[i] * other[i])
			b += float64(column[i+1] * other[i+1])
			c += float64(column[i+2] * other[i+2])
			d += float64(column[i+3] * other[i+3])
		}
		dots[j] = (a + b) + (c + d)
	}
}
