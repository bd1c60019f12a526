package cohorttest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Bank makes what scorers report at each quarter's end, cheaply enough for millions of firms. A firm's features never
// change, and one that defaults or leaves is back by the quarter's end. So a cohort is encoded again only when the
// model or the columns change. What happens to a firm doesn't depend on the partitions.
type Bank struct {
	Firms, Partitions int
	// Portfolios, if any, are keys, and share the firms equally.
	Portfolios []string
	// Features are the numeric columns, and Formulas say what they mean. Those that count remarks are flags, and the
	// others are about standard normal.
	Features []string
	Formulas map[string]string
	// Level and Effects give the log-odds of default in a quarter.
	Level   float64
	Effects map[string]float64

	// late holds each partition's outcomes that have happened and aren't yet known.
	late    map[int][]records.Outcome
	encoded map[int]encoded
}

// encoded is a partition's chunks, with what they were made from.
type encoded struct {
	from   string
	chunks []records.Chunk
}

// Quarter is one partition's reports.
type Quarter struct {
	Outcomes []records.Outcome
	Chunks   []records.Chunk
	Close    records.Close
}

// Records lists them in the order in which a scorer sends them.
func (q Quarter) Records() []any {
	outcomes := pick.Each(q.Outcomes, func(o records.Outcome) any { return o })
	return slices.Concat(outcomes, pick.Each(q.Chunks, func(c records.Chunk) any { return c }), []any{q.Close})
}

type firm struct {
	id, portfolio string
	hash          uint64
}

func (b *Bank) firmsOf(partition int) (firms []firm) {
	const scatter, ids = 7_368_787_001, 10_000_000_000 // so that the ids are out of order, as a scorer's are
	for i := partition; i < b.Firms; i += b.Partitions {
		f := firm{id: fmt.Sprintf("%010d", uint64(i)*scatter%ids)}
		f.hash = cohort.Hash(f.id)
		if len(b.Portfolios) > 0 {
			f.portfolio = b.Portfolios[f.hash>>32%uint64(len(b.Portfolios))]
		}
		firms = append(firms, f)
	}
	return firms
}

// feature returns the way to a feature's value.
func feature(name string) func(firm) float64 {
	salt, isFlag := cohort.Hash(name), strings.Contains(name, "remark")
	return func(f firm) float64 {
		bits := cohort.Mix(f.hash ^ salt)
		if isFlag {
			return float64(1 - min(1, bits%30))
		}
		const third = 1 << 21
		return 2*float64(bits%third+bits/third%third+bits/third/third%third)/third - 3
	}
}

// Quarter returns a partition's reports of the quarter that ends on a day, with the cohort as each portfolio's champion
// scores it. Quarters must be asked for in order.
func (b *Bank) Quarter(end event.Date, partition int, champions map[string]*model.Model) (q Quarter, err error) {
	if b.late == nil {
		b.late, b.encoded = map[int][]records.Outcome{}, map[int]encoded{}
	}
	firms := b.firmsOf(partition)
	happened := slices.Concat(b.late[partition], b.outcomes(firms, end))
	q.Outcomes = pick.Where(happened, func(o records.Outcome) bool { return o.KnownOn <= end })
	b.late[partition] = pick.Where(happened, func(o records.Outcome) bool { return o.KnownOn > end })

	meanings := cohort.Meanings{"": cohort.Definitions{Present: b.Formulas}.Wanted(b.Features)}
	q.Close = records.Close{
		Type: records.TypeClose, Date: end, Partition: partition, Cohort: true,
		Layout: meanings.Layout(), Rows: len(firms),
	}
	from := q.Close.Layout
	for _, key := range append([]string{""}, b.Portfolios...) {
		if champion := champions[key]; champion != nil {
			from += fmt.Sprint(" ", key, champion.Version)
		}
	}
	if b.encoded[partition].from != from {
		chunks, err := b.encode(firms, end, meanings, champions)
		if err != nil {
			return q, err
		}
		b.encoded[partition] = encoded{from, chunks}
	}
	for i, chunk := range b.encoded[partition].chunks {
		chunk.Type, chunk.Date, chunk.Partition, chunk.Index = records.TypeChunk, end, partition, i
		chunk.Layout = q.Close.Layout
		q.Chunks = append(q.Chunks, chunk)
	}
	return q, nil
}

// outcomes has one default in four reported in the next quarter, and one in twenty in the quarter after that.
func (b *Bank) outcomes(firms []firm, end event.Date) (outcomes []records.Outcome) {
	const exitRate = 0.003
	logOdds := slices.Repeat([]float64{b.Level}, len(firms))
	for _, name := range b.Features {
		if effect := b.Effects[name]; effect != 0 {
			value := feature(name)
			for i, f := range firms {
				logOdds[i] += effect * value(f)
			}
		}
	}
	for i, f := range firms {
		o := records.Outcome{Type: records.TypeOutcome, FirmID: f.id, Portfolio: f.portfolio, Date: end - 45}
		o.KnownOn = end - 40
		switch luck, delay := cohort.Lot(^f.hash, end), cohort.Lot(f.hash>>1, end); {
		case luck > 1-exitRate:
			o.Outcome = event.OutcomeExit
			outcomes = append(outcomes, o)
		case luck < 1/(1+math.Exp(-logOdds[i])):
			if delay < 0.05 {
				o.KnownOn = end + 110
			} else if delay < 0.3 {
				o.KnownOn = end + 20
			}
			cure := o
			o.Outcome, cure.Outcome, cure.Date = event.OutcomeDefault, event.OutcomeCure, end-40
			outcomes = append(outcomes, o, cure)
		}
	}
	return outcomes
}

func (b *Bank) encode(
	firms []firm, date event.Date, meanings cohort.Meanings, champions map[string]*model.Model,
) (chunks []records.Chunk, err error) {
	w := cohort.NewWriter(date, b.Features)
	if len(b.Portfolios) > 0 {
		w = cohort.NewWriterOfPortfolios(date, b.Features)
	}
	w.State(meanings)
	features, raters := pick.Each(b.Features, feature), map[string]func(*cohort.Row){}
	for key, champion := range champions {
		raters[key] = b.rater(champion)
	}
	for i, f := range firms {
		row := cohort.Row{
			FirmID: f.id, Portfolio: cmp.Or(f.portfolio, records.DefaultPortfolio),
			Sector: "sector " + string(rune('A'+f.hash%17)), Region: "region " + string(rune('A'+f.hash%7)),
			Features: pick.Each(features, func(value func(firm) float64) float64 { return value(f) }),
		}
		if rate := raters[f.portfolio]; rate != nil {
			rate(&row)
		}
		w.Add(row)
		if w.Full() || i == len(firms)-1 {
			chunk := records.Chunk{Rows: w.Rows()}
			chunk.Parquet, err = w.Take()
			if err != nil {
				return nil, err
			}
			chunks = append(chunks, chunk)
		}
	}
	return chunks, nil
}

// rater returns nil for no model.
func (b *Bank) rater(m *model.Model) func(*cohort.Row) {
	if m == nil {
		return nil
	}
	scorer, columns := m.Scorer(), m.Columns()
	places := pick.Each(columns, func(c model.Column) int { return slices.Index(b.Features, c.Name) })
	inputs := make([]model.Input, len(columns))
	return func(row *cohort.Row) {
		for i, column := range columns {
			switch column.Name {
			case cohort.Sector:
				inputs[i] = model.TextInput(row.Sector)
			case cohort.Region:
				inputs[i] = model.TextInput(row.Region)
			default:
				inputs[i] = column.Input(row.Features[places[i]])
			}
		}
		row.Version, row.PD = m.Version, m.PD(scorer.Score(inputs))
		row.Grade = m.Scale[scorer.Grade(inputs, row.PD)].Name
	}
}
