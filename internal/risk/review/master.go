package review

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/varsel-risk/varsel/internal/base/pick"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// MasterGrade is a grade of the bank's own scale.
type MasterGrade struct {
	Name  string  `yaml:"name" json:"name"`
	MaxPD float64 `yaml:"max_pd" json:"max_pd"`
	// PD is optional, and otherwise the middle of the band.
	PD float64 `yaml:"pd" json:"pd,omitzero"`
}

// master returns the bank's scale, or nil if the settings have none.
func (s ScaleSettings) master() rating.Scale {
	var scale rating.Scale
	lower := 0.0
	for _, grade := range s.Fixed {
		pd := grade.PD
		if pd == 0 {
			pd = middleOfBand(lower, grade.MaxPD)
		}
		scale = append(scale, rating.Grade{Name: grade.Name, MaxPD: grade.MaxPD, PD: pd})
		lower = grade.MaxPD
	}
	return scale
}

// middleOfBand is the geometric mean, as bands grow by a factor. The two open bands have none.
func middleOfBand(lower, upper float64) float64 {
	switch {
	case lower == 0:
		return upper / 2
	case upper == 1:
		return min(2*lower, (lower+1)/2)
	}
	return math.Sqrt(lower * upper)
}

func (s ScaleSettings) validateMaster() error {
	if len(s.Fixed) == 0 {
		return nil
	}
	lower := 0.0
	for i, grade := range s.Fixed {
		switch {
		case grade.Name != strings.TrimSpace(grade.Name) || strings.ContainsFunc(grade.Name, unicode.IsControl):
			return fmt.Errorf("the name of grade %d, %q, has a space at an end, or a control character",
				i+1, grade.Name)
		case !(grade.MaxPD > 0 && grade.MaxPD <= 1):
			return fmt.Errorf("grade %s needs a max_pd above 0 and at most 1, such as 0.02 for 2%%", grade.Name)
		case grade.MaxPD <= lower:
			return fmt.Errorf("grade %s must have a higher max_pd than the grade before it; list the best first",
				grade.Name)
		}
		lower = grade.MaxPD
	}
	if lower != 1 {
		return errors.New("the last grade must have max_pd: 1, so that every firm gets a grade")
	}
	return cmp.Or(checkBands(s.master()), s.master().ValidateFixed())
}

func checkBands(scale rating.Scale) error {
	lower := 0.0
	for _, grade := range scale {
		if !(grade.PD >= lower && grade.PD <= grade.MaxPD) {
			return fmt.Errorf("grade %s has a pd of %g, outside its band from %g to %g",
				grade.Name, grade.PD, lower, grade.MaxPD)
		}
		lower = grade.MaxPD
	}
	return nil
}

// fixes reports whether no remedy may move a model's names and bands.
func (s ScaleSettings) fixes(m *model.Model) bool {
	return len(s.Fixed) > 0 || m.FixedScale && !s.RedrawImported
}

// isOn reports whether a model grades on the bank's scale.
func (s ScaleSettings) isOn(m *model.Model) bool {
	return slices.EqualFunc(m.Scale, s.master(), func(a, b rating.Grade) bool {
		return a.Name == b.Name && a.MaxPD == b.MaxPD && a.PD == b.PD
	})
}

// gradesAsStated reports whether a model is on the bank's scale, if there is one, with no prudent PD under the floor.
func (s ScaleSettings) gradesAsStated(m *model.Model) bool {
	underFloor := slices.ContainsFunc(m.Scale, func(grade rating.Grade) bool { return grade.PrudentPD < s.Floor })
	return !underFloor && (len(s.Fixed) == 0 || s.isOn(m))
}

// putOnMaster gives a model the bank's scale, if the settings have one.
func (s ScaleSettings) putOnMaster(m *model.Model) {
	if len(s.Fixed) > 0 {
		m.Scale, m.Criteria, m.FixedScale = s.master(), nil, true
	}
}

// Restored returns the copy of an earlier version that a rollback puts live.
// One from before the master scale is put on it, since going back mustn't rename the grades.
func (s Standing) Restored(version int, settings ScaleSettings) *model.Model {
	restored := *s.Models[version-1]
	restored.Restores = version
	champion := s.Champion()
	if len(settings.Fixed) > 0 && settings.isOn(champion) && !settings.isOn(&restored) {
		settings.putOnMaster(&restored)
		restored.Scale, restored.Conservatism = champion.Scale, champion.Conservatism
	}
	return &restored
}

// conservatism is what the settings state, for a version to record.
func (s ScaleSettings) conservatism() model.Conservatism {
	return model.Conservatism{
		LongRun: s.LongRun, LongRunDefaultRate: s.LongRunDefaultRate, Margin: s.MarginOfConservatism,
	}
}

// NeedsConforming reports that the settings state a master scale, or a way to make prudent PDs, that the
// champion lacks, and that nothing keeps the monitor from proposing it.
func (s Standing) NeedsConforming(settings ScaleSettings) bool {
	champion := s.Champion()
	if champion == nil || s.Waiting() != nil {
		return false
	}
	if settings.gradesAsStated(champion) && champion.Conservatism == settings.conservatism() {
		return false
	}
	reason := conformingReason(settings)
	declined := slices.ContainsFunc(s.Challengers, func(c Challenger) bool {
		return c.Fate == Declined && c.Reason == reason && c.Date >= champion.Date
	})
	return !declined
}

func conformingReason(settings ScaleSettings) string {
	var stated []string
	if grades := settings.Fixed; len(grades) > 0 {
		bands := pick.Each(grades, func(g MasterGrade) string { return fmt.Sprintf("%s to %g", g.Name, g.MaxPD) })
		stated = append(stated, "the master scale ("+strings.Join(bands, ", ")+")")
	}
	if rate := settings.LongRunDefaultRate; rate > 0 {
		stated = append(stated, fmt.Sprintf("a long-run default rate of %.4g%%", 100*rate))
	}
	if margin := settings.MarginOfConservatism; margin > 0 {
		stated = append(stated, fmt.Sprintf("a margin of conservatism of %.4g%%", 100*margin))
	}
	if settings.LongRun {
		stated = append(stated, "long-run PDs")
	}
	stated = append(stated, fmt.Sprintf("a floor of %.4g%%", 100*settings.Floor))
	return "the settings state " + strings.Join(stated, " and ")
}

// Conform is the review of a day within a period. It judges nothing, and only fields what the settings state.
func (v *Reviewer) Conform(today event.Date, standing Standing, settings Settings) (Report, error) {
	return reading(func() Report {
		r := v.newRound(today, standing, settings).counted()
		r.book = r.reader.latestBook()
		r = r.amongRated(r.champion)
		return r.reportWith(r.conform())
	})
}

// conform fields the champion with the scale that the settings state. The bank has decided on that, so it is no
// remedy: it stands no trial, and waits for no cool-down.
func (r *round) conform() []Challenger {
	m := new(*r.champion)
	r.settings.Scale.putOnMaster(m)
	r.addPrudence(m, r.today)
	// Until there are firms, there is no book to calibrate to a default rate.
	if m.Conservatism == r.champion.Conservatism && r.settings.Scale.gradesAsStated(r.champion) {
		return nil
	}
	return []Challenger{{Change: model.Rescale, Model: m, Reason: conformingReason(r.settings.Scale)}}
}
