package cohort_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/parquet-go/parquet-go"

	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

var (
	date     = event.NewDate(2023, 12, 31)
	features = []string{"leverage", "cash"}
	none     = math.NaN()
)

func write(t testing.TB, features []string, rows []cohort.Row) (chunks [][]byte) {
	t.Helper()
	w := cohort.NewWriter(date, features)
	for i, row := range rows {
		if w.Add(row); w.Full() || i == len(rows)-1 {
			chunk, err := w.Take()
			if err != nil {
				t.Fatal(err)
			}
			chunks = append(chunks, chunk)
		}
	}
	return chunks
}

func read(t testing.TB, chunks [][]byte, features []string) *cohort.Cohort {
	t.Helper()
	c, err := cohort.Read(date, chunks, features)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

var twoFirms = []cohort.Row{
	{FirmID: "7", Version: 3, PD: 0.012, Grade: "4", Sector: "41", Region: "Skåne", Features: []float64{0.8, none}},
	{FirmID: "007", Features: []float64{0, 1e-300}},
}

func TestRoundTrip(t *testing.T) {
	got := read(t, write(t, features, twoFirms), []string{"cash", "sector", "leverage", "added_later"})
	want := &cohort.Cohort{
		Date:     date,
		FirmIDs:  []string{"007", "7"},
		PDs:      []float64{none, 0.012},
		Grades:   []string{"", "4"},
		Versions: []int{0, 3},
		Lacks:    []string{"added_later"},
		Features: model.Table{
			Rows:    2,
			Numbers: map[string][]float64{"leverage": {0, 0.8}, "cash": {1e-300, none}, "added_later": {none, none}},
			Texts:   map[string][]string{"sector": {"", "41"}, "region": {"", "Skåne"}},
		},
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs()); diff != "" {
		t.Error(diff)
	}
	mixed, single, empty := got.Version(), read(t,
		write(t, features, twoFirms[:1]),
		nil,
	).Version(),
		read(t,
			nil,
			nil,
		).Version()
	if mixed != 0 || single != 3 || empty != 0 {
		t.Errorf("versions %d, %d and %d", mixed, single, empty)
	}
}

func TestOtherProgramsSeeDatesAndNulls(t *testing.T) {
	type row struct {
		Date int32    `parquet:"date,date,optional"`
		Cash *float64 `parquet:"cash,optional"`
	}
	chunk := write(t, features, twoFirms[:1])[0]
	rows, err := parquet.Read[row](bytes.NewReader(chunk), int64(len(chunk)))
	if err != nil || !slices.Equal(rows, []row{{Date: 19722}}) {
		t.Errorf("%v, %v", rows, err)
	}
}

// noise returns rows that don't compress, with texts of so many four-byte characters.
func noise(count, characters, width int) []cohort.Row {
	random := rand.New(rand.NewPCG(1, 0))
	text := func() string {
		runes := make([]rune, characters)
		for i := range runes {
			runes[i] = 0x10000 + random.Int32N(0xf0000)
		}
		return string(runes)
	}
	rows := make([]cohort.Row, count)
	for i := range rows {
		rows[i] = cohort.Row{
			FirmID:  text(),
			Version: 1,
			PD:      random.Float64(),
			Grade:   "1",
			Sector:  text(),
			Region:  text(),
		}
		for range width {
			rows[i].Features = append(rows[i].Features, random.NormFloat64())
		}
	}
	return rows
}

func TestEveryChunkFitsInARecord(t *testing.T) {
	for _, c := range []struct{ rows, characters, width int }{
		{600, 200, 0}, {20_000, 2, 0}, {3000, 2, 50}, {120, 200, 1000},
	} {
		var names []string
		for i := range c.width {
			names = append(names, fmt.Sprintf("f%063d", i))
		}
		chunks := write(t, names, noise(c.rows, c.characters, c.width))
		for _, chunk := range chunks {
			const keyRoom = 1000
			size := len(records.Encode(records.Chunk{Type: records.TypeChunk, Date: date, Parquet: chunk}))
			if size+keyRoom > stream.MaxRecordBytes {
				t.Errorf("%+v: a record of %d bytes", c, size)
			}
		}
		if got := read(t, chunks, nil).Features.Rows; len(chunks) < 2 || got != c.rows {
			t.Errorf("%+v: %d rows in %d chunks", c, got, len(chunks))
		}
	}
}

func TestAnyPartitioningGivesTheSameCohort(t *testing.T) {
	rows, random := noise(3000, 2, 2), rand.New(rand.NewPCG(2, 0))
	want := read(t, write(t, features, rows), features)
	for _, size := range []int{2999, 700, 97} {
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		var chunks [][]byte
		for partition := range slices.Chunk(rows, size) {
			chunks = append(chunks, write(t, features, partition)...)
		}
		if diff := cmp.Diff(want, read(t, append(chunks, chunks[0]), features)); diff != "" {
			t.Errorf("partitions of %d: %s", size, diff)
		}
	}
}

func TestUnreadableChunksAreRefused(t *testing.T) {
	chunk := write(t, features, twoFirms)[0]
	var newer bytes.Buffer
	if err := parquet.Write(
		&newer,
		[]struct{ ID string }{{"7"}},
		parquet.KeyValueMetadata("varsel.format", "2"),
	); err != nil {
		t.Fatal(err)
	}
	for name, bad := range map[string][]byte{
		"empty": nil, "cut short": chunk[:len(chunk)-1], "newer": newer.Bytes(),
		"a changed value": bytes.ReplaceAll(chunk, []byte("Skåne"), []byte("Skäne")),
	} {
		if _, err := cohort.Read(
			date,
			[][]byte{chunk, bad},
			features,
		); err == nil ||
			!strings.Contains(err.Error(), "2023-12-31") {
			t.Errorf("%s: %v", name, err)
		}
	}
}
