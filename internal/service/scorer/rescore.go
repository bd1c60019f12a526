package scorer

import (
	"slices"
	"strconv"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/firm"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// evenIfUnchanged has rescore publish a live firm's score regardless, to show that a fact or a model was taken in.
const evenIfUnchanged = true

// rescore publishes a score if the firm's rating has changed. A default or an exit is published once, and a firm with
// no statement has no score.
func (p *partition) rescore(f *tracked, trigger records.Trigger, always bool) {
	scoredBefore := f.Status != ""
	awaitsFirstModel := f.live == nil && f.knownPortfolio && !scoredBefore
	if awaitsFirstModel || f.MergedInto() != "" {
		return
	}
	status := p.status(f)
	statusChanged := status != f.Status
	switch {
	case f.live == nil && (status == firm.Live || status == firm.NoStatement):
		if always || f.Status != firm.Unrated {
			p.scoreUnscored(f, trigger)
		}
	case status == firm.Live:
		p.scoreLive(f, trigger, always)
	case status == firm.Defaulted && statusChanged:
		p.scoreDefaulted(f, trigger)
	case status == firm.Exited && statusChanged && scoredBefore:
		p.scoreExited(f, trigger)
	case p.showsAsUnrated(f, status) && (f.Status != firm.Unrated || always):
		p.scoreUnrated(f, trigger)
	}
}

// scoreLive publishes the model's PD and reasons, with its grade or the one that an override sets.
func (p *partition) scoreLive(f *tracked, trigger records.Trigger, always bool) {
	p.inputs = f.live.setInputs(p.inputs, &f.facts, &p.economy, p.today)
	pd, grade := f.live.rate(p.inputs)
	rated := records.Rating{ModelVersion: f.live.Version, PD: pd, Grade: grade.Name}
	if rated == f.Rating && !always {
		return
	}

	score := p.newScore(f, firm.Live, trigger)
	if set, overridden := p.overridingGrade(f); overridden {
		score.Override = &records.Overridden{
			ModelGrade: grade.Name,
			Until:      f.Override.Until,
			By:         f.Override.By,
			Reason:     f.Override.Reason,
		}
		grade = set
	}
	score.PD = &pd
	score.Grade, score.GradePD, score.PrudentPD = grade.Name, grade.PD, grade.PrudentPD
	p.reasons = f.live.appendReasons(p.reasons[:0], p.inputs, reasonsPerScore)
	if len(p.reasons) > 0 {
		score.Reasons = p.reasons
	}
	score.Missing = f.live.missing(p.inputs, &f.facts, &p.economy, p.today)
	score.Rates = p.ratesOf(f)
	score.Supplied = f.live.supplied(&f.facts, p.today)
	if score.Supplied == nil {
		score.Flags = p.flags(f)
	}
	p.publishScore(f, &score, rated)
}

// flags leaves out a check that the first release lacked, where its scores are being reproduced.
func (p *partition) flags(f *tracked) []firm.Flag {
	flags := f.facts.Flags(p.today)
	if p.ordered {
		return flags
	}
	return slices.DeleteFunc(flags, func(flag firm.Flag) bool { return flag.Check == firm.CheckDropped })
}

// overridingGrade returns the grade that is set by hand for today, if there is one and the live model's scale has it.
func (p *partition) overridingGrade(f *tracked) (rating.Grade, bool) {
	if !f.overriddenOn(p.today) {
		return rating.Grade{}, false
	}
	rank := f.live.rankOf(f.Override.Grade)
	if rank < 0 {
		return rating.Grade{}, false
	}
	return f.live.Scale[rank], true
}

func (p *partition) scoreDefaulted(f *tracked, trigger records.Trigger) {
	rated := records.Rating{ModelVersion: f.live.version(), PD: 1, Grade: rating.DefaultGrade}
	score := p.newScore(f, firm.Defaulted, trigger)
	score.PD = &rated.PD
	score.Grade, score.GradePD, score.PrudentPD = rated.Grade, 1, 1
	p.publishScore(f, &score, rated)
}

// scoreExited publishes a score with no PD, which takes the firm off the book.
func (p *partition) scoreExited(f *tracked, trigger records.Trigger) {
	score := p.newScore(f, firm.Exited, trigger)
	p.publishScore(f, &score, records.Rating{ModelVersion: f.live.version()})
}

// newScore fills in what every score has.
func (p *partition) newScore(f *tracked, status firm.Status, trigger records.Trigger) records.Score {
	return records.Score{
		FirmID:       f.ID,
		Date:         p.today,
		Status:       status,
		ModelVersion: f.live.version(),
		Portfolio:    f.Portfolio,
		PeriodEnd:    f.facts.PeriodEnd(p.today),
		Trigger:      trigger,
		Reasons:      []records.Reason{},
	}
}

// publishScore numbers a score and queues it. The firm remembers the model's own rating, whatever an override says.
func (p *partition) publishScore(f *tracked, score *records.Score, rated records.Rating) {
	f.ScoreSequence++
	f.Status = score.Status
	f.Rating = rated
	f.PublishedGrade = score.Grade
	f.changed = true

	score.ID = recordID(f.ID, f.ScoreSequence)
	score.Sequence = f.ScoreSequence
	p.buffer = score.AppendJSON(p.buffer[:0])
	p.out.Add(stream.Scores, f.ID, p.buffer)
	p.scoreCount++
}

// recordID names a firm's score or alert, as in "556677-8899/12".
func recordID(firmID string, sequence int64) string {
	var room [64]byte
	id := append(room[:0], firmID...)
	id = append(id, '/')
	return string(strconv.AppendInt(id, sequence, 10))
}
