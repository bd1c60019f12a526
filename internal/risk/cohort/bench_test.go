package cohort_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
)

// book has columns like the standard ones: ratios, flags, and some that no firm reports.
func book(firms int) (names []string, rows []cohort.Row) {
	const ratios, flags, unreported = 34, 20, 10
	for i := range ratios + flags + unreported {
		names = append(names, fmt.Sprint("feature_", i))
	}
	random := rand.New(rand.NewPCG(3, 0))
	for firm := range firms {
		id := fmt.Sprintf("%010d", firm)
		row := cohort.Row{FirmID: id, Version: 1, PD: random.Float64(), Grade: "4", Sector: "41"}
		for i := range names {
			value := none
			if i < ratios && random.IntN(50) > 0 {
				value = random.NormFloat64()
			} else if i >= ratios && i < ratios+flags {
				value = float64(random.IntN(30) / 29)
			}
			row.Features = append(row.Features, value)
		}
		rows = append(rows, row)
	}
	return names, rows
}

func BenchmarkWrite(b *testing.B) {
	names, rows := book(20_000)
	size := 0
	for b.Loop() {
		size = 0
		for _, chunk := range write(b, names, rows) {
			size += len(chunk)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(rows)), "ns/firm")
	b.ReportMetric(float64(size)/float64(len(rows)), "bytes/firm")
}

func BenchmarkRead(b *testing.B) {
	names, rows := book(20_000)
	chunks := write(b, names, rows)
	for b.Loop() {
		read(b, chunks, names[20:45])
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(rows)), "ns/firm")
}
