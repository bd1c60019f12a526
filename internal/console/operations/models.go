package operations

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"

	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/reviewdb"
	"github.com/varsel-risk/varsel/pkg/model"
	"github.com/varsel-risk/varsel/pkg/rating"
)

// Summary is what a person needs of a model to compare it with another.
type Summary struct {
	Family    model.Family   `json:"family"`
	Inputs    []Input        `json:"inputs"`
	TrainedOn model.Sample   `json:"trained_on"`
	Quality   *model.Quality `json:"quality"`
	Cutoff    float64        `json:"cutoff"`
	Scale     rating.Scale   `json:"scale,omitempty"`
}

// Input is a feature that a model uses.
type Input struct {
	Feature string `json:"feature"`
	Label   string `json:"label"`
}

func summarise(m *model.Model) Summary {
	s := Summary{
		Family: m.Family, Inputs: []Input{}, TrainedOn: m.TrainedOn,
		Quality: m.Quality, Cutoff: m.Cutoff, Scale: m.Scale,
	}
	for _, column := range m.Columns() {
		s.Inputs = append(s.Inputs, Input{column.Name, cmp.Or(column.Label, column.Name)})
	}
	return s
}

// Version is a model that is or was live.
type Version struct {
	reviewdb.Change
	Summary
	// Challenger is the one that it came from.
	Challenger int  `json:"challenger"`
	Live       bool `json:"live"`
}

// Versions lists every model version, oldest first.
func (c *Operations) Versions(ctx context.Context, p Paging) (Page[Version], error) {
	all, err := store.Get(ctx, c.env.Store, func(tx *store.Tx) ([]Version, error) {
		standing, standingErr := reviewdb.Standing(tx)
		changes, changesErr := reviewdb.Changes(tx, standing)
		if err := errors.Join(standingErr, changesErr); err != nil {
			return nil, err
		}
		versions := make([]Version, len(standing.Models))
		for i, m := range standing.Models {
			versions[i] = Version{Change: changes[i], Summary: summarise(m), Live: m == standing.Champion()}
		}
		for _, c := range standing.Challengers {
			if c.Version != 0 {
				versions[c.Version-1].Challenger = c.ID
			}
		}
		return versions, nil
	})
	return pageOf(p, all, err)
}

// Versioned names a model version.
type Versioned struct {
	Version int `json:"version"`
}

// Model returns a version's document, byte for byte.
func (c *Operations) Model(ctx context.Context, v Versioned) (json.RawMessage, error) {
	document, err := store.Get(ctx, c.env.Store, func(tx *store.Tx) ([]byte, error) {
		return modeldb.Document(tx, min(max(v.Version, 0), math.MaxInt32))
	})
	if errors.Is(err, store.ErrNotFound) {
		return nil, problem(NotFound, "there is no model version %d", v.Version)
	}
	return document, err
}

// Policy returns the rules for changing the model.
func (c *Operations) Policy(ctx context.Context, _ None) (governance.Policy, error) {
	return store.Get(ctx, c.env.Store, governance.PolicyInForce)
}
