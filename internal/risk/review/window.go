package review

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/fit"
	"github.com/varsel-risk/varsel/pkg/model"
)

// window is a run of followed cohorts, oldest first.
type window []*followed

func (w window) defaults() int {
	total := 0
	for _, f := range w {
		total += f.defaults
	}
	return total
}

// firms counts each once for every cohort that it is in.
func (w window) firms() int {
	total := 0
	for _, f := range w {
		total += f.Firms
	}
	return total
}

// isSampled reports whether any cohort is too large to be read whole.
func (w window) isSampled() bool {
	return slices.ContainsFunc(w, func(f *followed) bool { return f.rate < 1 })
}

// eachFit does some fits on parts of the window. Large ones go one at a time, so that more cores take no more memory.
// Such a fit keeps the cores busy by itself.
func (w window) eachFit(fits int, do func(int)) {
	if !w.isSampled() {
		parallel.Each(fits, do)
		return
	}
	for i := range fits {
		do(i)
	}
}

// since returns the cohorts dated on or after a day.
func (w window) since(day event.Date) window {
	first, _ := slices.BinarySearchFunc(w, day, func(f *followed, day event.Date) int { return int(f.Date - day) })
	return w[first:]
}

// through returns the cohorts followed to a day at the latest.
func (w window) through(day event.Date) window {
	end, _ := slices.BinarySearchFunc(w, day+1, func(f *followed, day event.Date) int { return int(f.end - day) })
	return w[:end]
}

func (w window) start() event.Date { return w[0].Date }
func (w window) end() event.Date   { return w[len(w)-1].end }

func (w window) String() string { return fmt.Sprintf("%s to %s", w.start(), w.end()) }

// sample is a window's defaults and some of its survivors, weighted to stand for all.
type sample struct {
	fit.Data
	window window
	// firms holds each row's firm's hash.
	firms []uint64
}

// A default says far more than a survivor, so survivors beyond these add little but time.
const (
	leastSurvivors      = 5000
	survivorsPerDefault = 10
	// evenFactor is how many more it takes when the risky ones aren't favoured.
	evenFactor = 2.5
)

// A large book is fitted as if it were a smaller one with the same default rate. It has defaults enough to make do with
// fewer survivors for each.
const (
	mostDefaults             = 25_000
	leastSurvivorsOfLarge    = 15_000
	survivorsPerLargeDefault = 2
)

// chances gives each survivor's chance of being drawn, where a share of all is wanted.
type chances func(f *followed, rows *fated, share float64) func(row int) float64

// draw favours the survivors that had high PDs, since they are what tells
// defaults from near misses. A half-life above zero weighs older cohorts less.
func (w window) draw(halfLifeDays int) sample { return w.drawBy(halfLifeDays, byRisk) }

// drawEvenly gives survivors equal chances, for measures that take no weights.
func (w window) drawEvenly() sample { return w.drawBy(0, evenly) }

func byRisk(f *followed, rows *fated, share float64) func(row int) float64 {
	if f.Version == 0 {
		return evenly(f, rows, share)
	}
	mean := stat.Mean(rows.PDs, rows.weights())
	return func(row int) float64 { return min(rows.chance(row), share*(0.4+0.6*rows.PDs[row]/mean)) }
}

func evenly(f *followed, _ *fated, share float64) func(row int) float64 {
	return func(int) float64 { return min(f.rate, share*evenFactor) }
}

// drawBy samples by a hash of firm and date, so that the same panel always gives the same sample.
func (w window) drawBy(halfLifeDays int, chancesOf chances) sample {
	survivors, defaultsChance := max(leastSurvivors, survivorsPerDefault*w.defaults()), 1.0
	if w.isSampled() {
		defaultsChance = min(1, mostDefaults/float64(w.defaults()))
		survivors = min(survivors, max(leastSurvivorsOfLarge, survivorsPerLargeDefault*min(w.defaults(), mostDefaults)))
	}
	share := float64(survivors) / float64(w.firms())
	s := sample{window: w}
	s.Table = emptyTable()
	for _, f := range w {
		recency, rows := 1.0, f.sample()
		if halfLifeDays > 0 {
			recency = math.Exp2(float64(f.end-w.end()) / float64(halfLifeDays))
		}
		s.add(rows, recency, defaultsChance, chancesOf(f, rows, share))
	}
	return s
}

// add draws from one cohort.
func (s *sample) add(from *fated, recency, defaultsChance float64, survivorsChance func(row int) float64) {
	var rows []int
	for row, id := range from.FirmIDs {
		hash, weight, chance := cohort.Hash(id), recency, defaultsChance
		if !from.defaulted[row] {
			chance = survivorsChance(row)
			// Scaling the survivors also corrects the odds for defaults not yet reported, or not drawn.
			weight *= from.observed[row] * from.reported * defaultsChance / chance
		}
		if weight == 0 || cohort.Lot(hash, from.Date) >= chance {
			continue
		}
		rows = append(rows, row)
		s.Defaulted = append(s.Defaulted, from.defaulted[row])
		s.Weights = append(s.Weights, weight)
		s.firms = append(s.firms, hash)
	}
	appendRows(&s.Table, from.Features, rows)
}

// subset returns the rows of the firms that keep accepts.
func (s sample) subset(keep func(firmHash uint64) bool) fit.Data {
	var rows []int
	for row, firm := range s.firms {
		if keep(firm) {
			rows = append(rows, row)
		}
	}
	return s.Subset(rows)
}

func emptyTable() model.Table {
	return model.Table{Numbers: map[string][]float64{}, Texts: map[string][]string{}}
}

func appendRows(to *model.Table, from model.Table, rows []int) {
	to.Rows += len(rows)
	appendColumns(to.Numbers, from.Numbers, rows)
	appendColumns(to.Texts, from.Texts, rows)
}

func appendColumns[T any](to, from map[string][]T, rows []int) {
	for name, values := range from {
		column := slices.Grow(to[name], len(rows))
		for _, row := range rows {
			column = append(column, values[row])
		}
		to[name] = column
	}
}

// describe records the sample in a model document, with a hash of the scores that were fitted to its outcomes.
func (s sample) describe(scores []float64) model.Sample {
	hash := sha256.New()
	for row, score := range scores {
		weight := s.Weights[row]
		if s.Defaulted[row] {
			weight = -weight
		}
		hash.Write(binary.LittleEndian.AppendUint64(nil, math.Float64bits(score)))
		hash.Write(binary.LittleEndian.AppendUint64(nil, math.Float64bits(weight)))
	}
	return model.Sample{
		From: s.window.start(), Through: s.window.end(), Rows: s.Table.Rows, Defaults: s.window.defaults(),
		DataHash: hex.EncodeToString(hash.Sum(nil)),
	}
}

func scoresOf(m *model.Model, table model.Table) []float64 { return must(m.Scores(asReadBy(m, table))) }

// must is for reading a table of the source's, which always has the columns of the models under review.
func must[T any](values T, err error) T {
	if err != nil {
		panic("the cohorts were read without a model's feature: " + err.Error())
	}
	return values
}
