package firmstate

import (
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/varsel-risk/varsel/internal/risk/alerting"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// checkpointFormat is the version of a partition's stored state, of its firm table, and of what the warning rules
// remember.
const checkpointFormat = 3

// Partition is what a scorer's checkpoint holds beside its firms.
type Partition struct {
	// Format is set by Encode.
	Format   int              `json:"format"`
	Today    event.Date       `json:"today"`
	Model    records.Activate `json:"model"`
	Economy  []byte           `json:"economy"`
	Alerting Alerting         `json:"desk"`
	// Sources lists those whose ratings its cohorts hold.
	Sources []string `json:"sources,omitempty"`
	// Models are those of the portfolios beside the default one, whose is Model.
	Models []records.Activate `json:"models,omitempty"`
	// Unscored counts, by portfolio, the firms whose last score says that no model is there for them.
	Unscored map[string]int `json:"unscored,omitempty"`
	// Currencies has every one that an event has named.
	Currencies map[string]CurrencyUse `json:"currencies,omitempty"`
	// Ordered means that the log has had a records.Ordered.
	Ordered bool `json:"ordered,omitempty"`
}

// Alerting is what the warning rules need to know beyond one firm. All of it comes by the log.
type Alerting struct {
	Policy    alerting.Policy `json:"policy"`
	Sectors   records.Sectors `json:"sectors,omitzero"`
	Replaying bool            `json:"replaying,omitempty"`
	// Troubles is the id of the last record of troubles.
	Troubles int64 `json:"troubles,omitempty"`
	// OtherSectors are those of the portfolios beside the default one.
	OtherSectors map[string]records.Sectors `json:"other_sectors,omitempty"`
}

// SectorsOf returns the sectors' mean PDs in a portfolio.
func (a *Alerting) SectorsOf(portfolio string) records.Sectors {
	if records.PortfolioKey(portfolio) == "" {
		return a.Sectors
	}
	return a.OtherSectors[portfolio]
}

// SetSectors replaces a portfolio's mean PDs, unless those are as new.
func (a *Alerting) SetSectors(sectors records.Sectors) {
	switch {
	case sectors.Date <= a.SectorsOf(sectors.Portfolio).Date:
	case sectors.Portfolio == "":
		a.Sectors = sectors
	case a.OtherSectors == nil:
		a.OtherSectors = map[string]records.Sectors{sectors.Portfolio: sectors}
	default:
		a.OtherSectors[sectors.Portfolio] = sectors
	}
}

// Encode returns the state as it is stored.
func (p Partition) Encode() []byte {
	p.Format = checkpointFormat
	return records.Encode(p)
}

// DecodePartition refuses what a later release has added, rather than drop it at the next checkpoint.
func DecodePartition(stored []byte) (state Partition, err error) {
	var head struct {
		Format int `json:"format"`
	}
	if json.Unmarshal(stored, &head) == nil && head.Format != checkpointFormat {
		return state, fmt.Errorf("the checkpoint has format %d, and this release reads format %d",
			head.Format, checkpointFormat)
	}
	if err := json.Unmarshal(stored, &state, json.RejectUnknownMembers(true)); err != nil {
		return state, fmt.Errorf("read the checkpoint: %w", err)
	}
	return state, nil
}
