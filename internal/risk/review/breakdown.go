package review

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/parallel"
	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/internal/risk/cohort"
	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Dimensions lists what a finding is broken down by.
func Dimensions() []string { return []string{cohort.Sector, cohort.Region, "size"} }

// maxSegments bounds a dimension's segments; the smallest are joined.
const maxSegments = 30

// Segment is a finding's figures for a part of the book. They say where to
// look, and are not tests of their own.
type Segment struct {
	By   string `json:"by"`
	Name string `json:"name"`
	// Firms is the segment's size in the latest cohort.
	Firms   int                `json:"firms"`
	Figures map[string]float64 `json:"figures"`
}

// breakDown reads each cohort once, for all the segments.
func (r *round) breakDown(verdict drift.Verdict) []Segment {
	d := divide(r.census(true))
	for i, figures := range r.figuresWithin(verdict, d) {
		d.segments[i].Figures = figures
	}
	return d.segments
}

// figuresWithin returns those of each segment.
func (r *round) figuresWithin(verdict drift.Verdict, d division) []map[string]float64 {
	switch verdict.Kind {
	case drift.Concentration:
		firms, grades := r.gradedBook(true)
		return pick.Each(d.rows(firms), func(rows []int) map[string]float64 {
			if len(rows) == 0 {
				return map[string]float64{}
			}
			shares := r.champion.Scale.Shares(pick.Rows(grades, rows))
			return map[string]float64{"largest_share": slices.Max(shares), "smallest_share": slices.Min(shares)}
		})
	case drift.Population:
		return r.shiftsWithin(verdict, d)
	}
	cohorts := r.periods.since(verdict.Since)
	if verdict.Kind == drift.Monotonicity && r.scaleIsFixed() {
		evidence := r.evidenceWithin(r.onFixedScale(cohorts), d, r.pooling.observe)
		return pick.Each(pick.Each(evidence, verdict.Within), r.pooling.inGrades)
	}
	return pick.Each(r.evidenceWithin(cohorts, d, drift.Observe), verdict.Within)
}

// evidenceWithin returns that of each segment, period by period.
func (r *round) evidenceWithin(
	cohorts window, d division, observe func(*model.Model, drift.Period, drift.Settings) drift.Evidence,
) [][]drift.Evidence {
	evidence := make([][]drift.Evidence, len(d.segments))
	for _, f := range cohorts {
		if f.Version == 0 {
			continue
		}
		issuer, firms := r.issuer(f), f.ratings(true)
		whole, segments := firms.period(issuer), d.rows(firms.Cohort)
		parallel.Each(len(segments), func(i int) {
			if len(segments[i]) > 0 {
				evidence[i] = append(evidence[i], observe(issuer, partOf(whole, segments[i]), r.settings.Drift))
			}
		})
	}
	return evidence
}

func partOf(p drift.Period, rows []int) drift.Period {
	p.PDs = pick.Rows(p.PDs, rows)
	p.Grades = pick.Rows(p.Grades, rows)
	p.Defaulted = pick.Rows(p.Defaulted, rows)
	p.AtRisk = pick.Rows(p.AtRisk, rows)
	return p
}

// shiftsWithin compares each segment with itself as it was when the population was frozen.
func (r *round) shiftsWithin(verdict drift.Verdict, d division) []map[string]float64 {
	outline, held := r.panel.outlineOf(verdict.Since)
	if !held || len(r.panel.lacking(verdict.Since, r.inputsOf(r.champion))) > 0 {
		return pick.Each(d.segments, func(Segment) map[string]float64 { return map[string]float64{} })
	}
	before, now := r.reader.even(outline), r.book.Cohort
	rowsBefore, rowsNow := d.rows(before), d.rows(now)
	figures := make([]map[string]float64, len(d.segments))
	for i := range figures {
		figures[i] = r.shift(verdict, before.Features.Subset(rowsBefore[i]), now.Features.Subset(rowsNow[i]))
	}
	return figures
}

func (r *round) shift(verdict drift.Verdict, before, now model.Table) map[string]float64 {
	figures := map[string]float64{}
	before, now = asReadBy(r.champion, before), asReadBy(r.champion, now)
	frozen, err := drift.Freeze(r.champion, before, verdict.Since)
	if err != nil {
		return figures
	}
	all := drift.JudgePopulation(frozen, now, scoresOf(r.champion, now)).Figures
	for _, name := range []string{"psi.score", "psi." + verdict.Feature, "missing." + verdict.Feature} {
		if value, defined := all[name]; defined {
			figures[name] = value
		}
	}
	return figures
}

// division divides cohorts along every dimension, into the segments that the latest cohort has.
type division struct {
	partitions []*partition
	segments   []Segment
}

func divide(latest *cohort.Cohort) division {
	d := division{segments: []Segment{}}
	for _, by := range Dimensions() {
		p := newPartition(latest, by)
		d.partitions = append(d.partitions, p)
		today := p.rows(latest)
		for _, name := range slices.Sorted(maps.Keys(today)) {
			d.segments = append(d.segments, Segment{By: by, Name: name, Firms: len(today[name])})
		}
	}
	return d
}

// rows lists those of each segment.
func (d division) rows(c *cohort.Cohort) [][]int {
	rows := map[string]map[string][]int{}
	for _, p := range d.partitions {
		rows[p.by] = p.rows(c)
	}
	return pick.Each(d.segments, func(s Segment) []int { return rows[s.By][s.Name] })
}

// partition divides cohorts along one dimension, with the segments of the latest cohort.
type partition struct {
	by string
	// kept holds the names that aren't joined into "other", and thirds the bounds of size.
	kept   map[string]bool
	thirds [2]float64
}

func newPartition(latest *cohort.Cohort, by string) *partition {
	p := &partition{by: by, kept: map[string]bool{}}
	if sizes := slices.DeleteFunc(slices.Clone(latest.Features.Numbers[cohort.Size]), math.IsNaN); len(sizes) > 0 {
		slices.Sort(sizes)
		p.thirds = [2]float64{sizes[len(sizes)/3], sizes[2*len(sizes)/3]}
	}
	counts := map[string]int{}
	for _, name := range latest.Features.Texts[by] {
		counts[name]++
	}
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b))
	})
	for _, name := range names[:min(len(names), maxSegments)] {
		p.kept[name] = true
	}
	return p
}

func (p *partition) rows(c *cohort.Cohort) map[string][]int {
	rows := map[string][]int{}
	texts, sizes := c.Features.Texts[p.by], c.Features.Numbers[cohort.Size]
	for row := range c.FirmIDs {
		name := p.segment(texts, sizes, row)
		rows[name] = append(rows[name], row)
	}
	return rows
}

func (p *partition) segment(texts []string, sizes []float64, row int) string {
	const unknown = "(unknown)"
	if texts != nil {
		if p.kept[texts[row]] {
			return cmp.Or(texts[row], unknown)
		}
		return "(other)"
	}
	switch {
	case sizes == nil || math.IsNaN(sizes[row]):
		return unknown
	case sizes[row] < p.thirds[0]:
		return "small"
	case sizes[row] < p.thirds[1]:
		return "medium"
	}
	return "large"
}
