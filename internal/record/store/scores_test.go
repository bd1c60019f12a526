package store_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
	"github.com/varsel-risk/varsel/pkg/event"
)

var firstScoreDay = event.NewDate(2020, 1, 1)

// firmsOfOneShard lets a few scores fill and merge blocks as a large book's do.
func firmsOfOneShard(count int) (ids []string) {
	for i := 5_560_000_000; len(ids) < count; i++ {
		if id := strconv.Itoa(i); stream.Place(id, ledgerdb.Shards) == 7 {
			ids = append(ids, id)
		}
	}
	return ids
}

// published makes scores as a scorer does: numbered for each firm, on days that never go back.
func published(firms []string, count, perDay int) (scores []ledgerdb.Entry) {
	random, sequences := rand.New(rand.NewPCG(1, 2)), map[string]int64{}
	for i := range count {
		id := firms[random.IntN(len(firms))]
		sequences[id]++
		score := records.Score{
			FirmID: id, Sequence: sequences[id], Date: firstScoreDay + event.Date(i/perDay), PD: new(random.Float64()),
		}
		for _, feature := range []string{"liabilities_to_assets", "cash_to_liabilities", "inventory_to_sales"} {
			score.Reasons = append(score.Reasons,
				records.Reason{Feature: feature, Label: feature, Value: random.Float64(), Effect: random.Float64()})
		}
		entry := ledgerdb.Entry{FirmID: id, Sequence: score.Sequence, Date: score.Date, Body: score.AppendJSON(nil)}
		scores = append(scores, entry)
	}
	return scores
}

func recordWith(t testing.TB, s *store.Store, r *ledgerdb.Recorder, scores []ledgerdb.Entry) {
	for _, score := range scores {
		r.Add(score)
	}
	streamtest.Must(t, s.Update(t.Context(), r.Take()))
}

// holdsExactly asks every question of every firm, and answers each from a plain list too.
func holdsExactly(t *testing.T, s *store.Store, firms []string, scores []ledgerdb.Entry) {
	t.Helper()
	streamtest.Must(t, s.View(t.Context(), func(tx *store.Tx) error {
		count, err := ledgerdb.Count(tx, ledgerdb.Scores)
		streamtest.Must(t, err)
		streamtest.Equal(t, count, len(scores))
		visited, want := map[string][]ledgerdb.Entry{}, map[string][]ledgerdb.Entry{}
		for _, e := range scores {
			want[e.FirmID] = append(want[e.FirmID], e)
		}
		streamtest.Must(t, ledgerdb.EachScore(tx, func(e ledgerdb.Entry) error {
			visited[e.FirmID] = append(visited[e.FirmID], e)
			return nil
		}))
		for _, id := range firms {
			streamtest.Equal(t, described(visited[id]), described(want[id]))
			answersOf(t, tx, id, want[id])
		}
		return nil
	}))
}

func described(scores []ledgerdb.Entry) (lines []string) {
	for _, e := range scores {
		lines = append(lines, fmt.Sprintf("%s %d %s %s", e.FirmID, e.Sequence, e.Date, e.Body))
	}
	return lines
}

func answersOf(t *testing.T, tx *store.Tx, id string, oldestFirst []ledgerdb.Entry) {
	t.Helper()
	var paged []ledgerdb.Entry
	for before := int64(math.MaxInt64); ; before = paged[len(paged)-1].Sequence {
		page, err := ledgerdb.HistoryBefore(tx, ledgerdb.Scores, id, before, 20)
		streamtest.Must(t, err)
		if len(page) == 0 {
			break
		}
		paged = append(paged, page...)
	}
	slices.Reverse(paged)
	streamtest.Equal(t, described(paged), described(oldestFirst))
	for day := firstScoreDay - 1; day < firstScoreDay+110; day += 11 {
		var want []byte
		for _, e := range oldestFirst {
			if e.Date <= day {
				want = e.Body
			}
		}
		got, err := ledgerdb.ScoreOn(tx, id, day)
		streamtest.Equal(t, []any{string(got), errors.Is(err, store.ErrNotFound)}, []any{string(want), want == nil})
	}
}

// keepsScores has scores trickle in and come in floods, with scorers that crash and monitors that restart.
func keepsScores(t *testing.T, s *store.Store, _ opener) {
	firms := append(firmsOfOneShard(12), "Åkeri \"1\"")
	scores, random := published(firms, 1000, 10), rand.New(rand.NewPCG(3, 4))
	r := ledgerdb.NewRecorder(1)
	for next := 0; next < len(scores); {
		from, size := next, []int{1, 1, 1, 1, 1, 1, 1, 2, 2, 9}[random.IntN(10)]
		switch random.IntN(60) {
		case 0:
			size = 200
		case 1, 2, 3:
			from = max(next-random.IntN(50), 0)
		case 4, 5, 6:
			from, r = max(next-random.IntN(50), 0), ledgerdb.NewRecorder(1)
		}
		next = min(next+size, len(scores))
		recordWith(t, s, r, scores[from:next])
	}
	holdsExactly(t, s, firms, scores)

	// A rewind publishes all again, and may do so in another partition.
	recordWith(t, s, ledgerdb.NewRecorder(2), scores)
	holdsExactly(t, s, firms, scores)
}

func savesScoresAgain(t *testing.T, s *store.Store, _ opener) {
	firms := firmsOfOneShard(2)
	scores, r := published(firms, 20, 10), ledgerdb.NewRecorder(0)
	for _, score := range scores {
		r.Add(score)
	}
	save, errLost := r.Take(), errors.New("the commit was lost")
	streamtest.ErrorIs(t, s.Update(t.Context(), func(tx *store.Tx) error {
		return errors.Join(save(tx), errLost)
	}), errLost)
	update(t, s, save)
	update(t, s, save)
	holdsExactly(t, s, firms, scores)
}

func TestScoresThatTrickleInEndInLargeBlocks(t *testing.T) {
	s := onSQLite(t)
	r := ledgerdb.NewRecorder(0)
	for _, score := range published(firmsOfOneShard(20), 300, 1) {
		recordWith(t, s, r, []ledgerdb.Entry{score})
	}
	var large, small int
	const statement = `SELECT SUM(held >= 48), SUM(held < 48) FROM score_blocks`
	streamtest.Must(t, s.DB().QueryRow(statement).Scan(&large, &small))
	if large < 5 || small >= 8 {
		t.Errorf("300 scores lie in %d large blocks and %d small ones", large, small)
	}
}

func onSQLite(t testing.TB) *store.Store {
	s, err := store.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "record.db"), true, quiet)
	streamtest.Must(t, err)
	t.Cleanup(func() { streamtest.Must(t, s.Close()) })
	return s
}

func TestRowsOfScoresAreReadAndExpireBesideBlocks(t *testing.T) {
	readsRowsBesideBlocks(t, mustOpen(t, func() (*store.Store, error) {
		return store.ConnectSQLite(filepath.Join(t.TempDir(), "record.db"), true, quiet)
	}))
}

func readsRowsBesideBlocks(t *testing.T, s *store.Store) {
	const schemaBefore = 6
	firms := firmsOfOneShard(40)
	scores := published(firms, 300, 3)
	var rows [][]any
	for _, e := range scores[:120] {
		rows = append(rows, []any{e.FirmID, e.Sequence, e.Date.String(), string(e.Body)})
	}
	streamtest.Must(t, s.Migrate(t.Context(), schemaBefore))
	table := store.Table{Name: "scores", Columns: []string{"firm_id", "sequence", "date", "body"}}
	update(t, s, func(tx *store.Tx) error { return store.AddRows(tx, table, rows) })
	streamtest.Must(t, s.Migrate(t.Context(), store.KnownSchema()))
	recordWith(t, s, ledgerdb.NewRecorder(0), scores[100:])
	holdsExactly(t, s, firms, scores)

	expiry := ledgerdb.Expiry{Before: firstScoreDay + 50, Spared: map[string]bool{firms[0]: true}}
	update(t, s, func(tx *store.Tx) error {
		_, shardErr := expiry.InShard(tx, 7)
		_, _, rowsErr := expiry.InRows(tx, "")
		return errors.Join(shardErr, rowsErr)
	})
	wasReplaced := func(e ledgerdb.Entry) bool {
		return e.FirmID != firms[0] && slices.ContainsFunc(scores, func(later ledgerdb.Entry) bool {
			return later.FirmID == e.FirmID && later.Sequence > e.Sequence && later.Date < expiry.Before
		})
	}
	holdsExactly(t, s, firms, slices.DeleteFunc(slices.Clone(scores), wasReplaced))
}

func TestADamagedOrNewerBlockIsReported(t *testing.T) {
	for change, says := range map[string]string{
		`unhex('09' || substr(hex(scores), 3))`:                                "format 9",
		`unhex(substr(hex(scores), 1, 60) || 'FF' || substr(hex(scores), 63))`: "damaged",
	} {
		s, firms := onSQLite(t), firmsOfOneShard(1)
		recordWith(t, s, ledgerdb.NewRecorder(0), published(firms, 5, 1))
		_, err := s.DB().Exec(`UPDATE score_blocks SET scores = ` + change)
		streamtest.Must(t, err)
		streamtest.ErrorSays(t, s.View(t.Context(), func(tx *store.Tx) error {
			_, err := ledgerdb.History(tx, ledgerdb.Scores, firms[0], 5)
			return err
		}), says)
	}
}

func BenchmarkScoreHistoryOnSQLite(b *testing.B) { benchmarkScoreHistory(b, onSQLite(b)) }

// benchmarkScoreHistory fills one shard as a million firms would in ten years, with four scores a year each that
// come a few at a time. A question about a firm reads no other shard.
func benchmarkScoreHistory(b *testing.B, s *store.Store) {
	firms := firmsOfOneShard(1_000_000 / ledgerdb.Shards)
	count := 40 * len(firms)
	r := ledgerdb.NewRecorder(0)
	for some := range slices.Chunk(published(firms, count, count/3650), 7) {
		recordWith(b, s, r, some)
	}
	for name, ask := range map[string]func(*store.Tx, string) error{
		"all of a firm's": func(tx *store.Tx, id string) error {
			_, err := ledgerdb.History(tx, ledgerdb.Scores, id, 1000)
			return err
		},
		"on a day": func(tx *store.Tx, id string) error {
			_, err := ledgerdb.ScoreOn(tx, id, firstScoreDay+3000)
			return err
		},
	} {
		b.Run(name, func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				id := firms[i%len(firms)]
				streamtest.Must(b, s.View(b.Context(), func(tx *store.Tx) error { return ask(tx, id) }))
			}
		})
	}
}
