package review

import (
	"fmt"

	"github.com/varsel-risk/varsel/pkg/drift"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

// Fate is what has become of a challenger.
type Fate string

// A challenger that wins its trial goes live, or in approval mode is first held and then approved.
const (
	Lost     Fate = "lost"
	Held     Fate = "held"
	Approved Fate = "approved"
	Live     Fate = "live"
	// Declined is by a person, and Withdrawn means that the champion changed while it waited.
	Declined  Fate = "declined"
	Withdrawn Fate = "withdrawn"
)

// Challenger is a model that was fielded, and what came of it.
type Challenger struct {
	ID     int          `json:"id"`
	Date   event.Date   `json:"date"`
	Change model.Change `json:"change"`
	// Answers lists the findings that it was fielded for.
	Answers []drift.Kind `json:"answers,omitempty"`
	// Window describes its training data.
	Window string `json:"window,omitempty"`
	Trial  *Trial `json:"trial,omitempty"`
	// Reason says why it won or lost.
	Reason string `json:"reason"`
	// Model is set if it won, and is read back only while it waits. It has the coefficients and the level that stood
	// trial. A refit's horizon, fading and scale are fitted afterwards.
	Model *model.Model `json:"-"`
	// Draft is the model as far as it was fitted, which is what is kept of a loser.
	Draft *model.Model `json:"-"`
	// Opening marks the model that a replay starts with. History can't wait for anybody's approval.
	Opening bool `json:"-"`
	// Check is set for an import.
	Check *Check `json:"check,omitempty"`
	// Impact and Shadow are brought up to date for as long as it waits.
	Impact *Impact `json:"impact,omitempty"`
	Shadow *Trial  `json:"shadow,omitempty"`

	Fate     Fate      `json:"fate"`
	Proposer string    `json:"proposer"`
	Decision *Decision `json:"decision,omitempty"`
	// Version is the version that it became, if it went live.
	Version int `json:"version,omitempty"`
}

// Decision is a person's approval or refusal.
type Decision struct {
	By     string     `json:"by"`
	Date   event.Date `json:"date"`
	Reason string     `json:"reason,omitempty"`
	// NotBefore is when the waiting period and the cool-down have both ended.
	NotBefore event.Date `json:"not_before,omitempty"`
}

// Won reports whether a challenger that has just been fielded won its trial.
func (c Challenger) Won() bool { return c.Model != nil }

// Waiting reports whether the challenger is in shadow.
func (c Challenger) Waiting() bool { return c.Fate == Held || c.Fate == Approved }

// settle records a win, unless the model then couldn't be completed.
func (c *Challenger) settle(m *model.Model, err error) {
	switch {
	case err != nil:
		c.Reason = err.Error()
	case c.Trial == nil:
		c.Model = m
		c.Reason = fmt.Sprintf("fitted on %d defaults; cross-validated AUC %.3f", m.TrainedOn.Defaults, m.Quality.AUC)
	default:
		c.Model, c.Reason = m, c.Trial.String()
	}
}

// qualify adds to the reason whatever else its reader must know.
func (c *Challenger) qualify(caveat string) {
	if caveat != "" {
		c.Reason += "; " + caveat
	}
}

func (t *Trial) String() string {
	return fmt.Sprintf("on %d later defaults: log-likelihood %+.1f, AUC %.3f to %.3f",
		t.Defaults, t.LogLikelihoodGain, t.ChampionAUC, t.ChampionAUC+t.AUCGain)
}
