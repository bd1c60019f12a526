package fit

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"io"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/pkg/model"
)

// hash identifies the outcomes, weights and inputs that were fitted.
// It is the SHA-256 of each one's SHA-256, so they can be read side by side.
func (d Data) hash(columns model.Columns) string {
	sums := make([][]byte, 2+len(columns))
	parallel.Each(len(sums), func(i int) {
		hash := sha256.New()
		switch {
		case i == 0:
			writeEach(hash, d.Defaulted, appendFlags)
		case i > 1:
			if texts, isText := d.texts(columns[i-2]); isText {
				writeEach(hash, texts, appendTexts)
			} else {
				writeEach(hash, d.Table.Numbers[columns[i-2].Name], appendNumbers)
			}
		case !d.unweighted:
			writeEach(hash, d.Weights, appendNumbers)
		}
		sums[i] = hash.Sum(nil)
	})
	sum := sha256.Sum256(slices.Concat(sums...))
	return hex.EncodeToString(sum[:])
}

func writeEach[T any](hash io.Writer, values []T, encode func([]byte, []T) []byte) {
	var buffer []byte
	for some := range slices.Chunk(values, 1024) {
		buffer = encode(buffer[:0], some)
		_, _ = hash.Write(buffer) // a hash never fails
	}
}

func appendFlags(to []byte, flags []bool) []byte {
	to, _ = binary.Append(to, binary.LittleEndian, flags) // their size is fixed
	return to
}

func appendTexts(to []byte, texts []string) []byte {
	for _, text := range texts {
		to = append(append(to, text...), 0)
	}
	return to
}

func appendNumbers(to []byte, numbers []float64) []byte {
	for _, x := range numbers {
		if math.IsNaN(x) {
			x = math.Inf(1) // NaN has many bit patterns
		}
		to = binary.LittleEndian.AppendUint64(to, math.Float64bits(x))
	}
	return to
}
