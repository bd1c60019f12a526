package cohort

import (
	"github.com/varsel-risk/varsel/pkg/event"
)

// Outline is what is known of a portfolio's cohort without reading a row of it.
type Outline struct {
	Date  event.Date `json:"-"`
	Firms int        `json:"firms"`
	// Version is as Cohort.Version gives it.
	Version int `json:"version"`
}

// Outline describes the cohort.
func (c *Cohort) Outline() Outline { return Outline{c.Date, len(c.FirmIDs), c.Version()} }

// Plus describes two parts of a cohort together.
func (o Outline) Plus(other Outline) Outline {
	if o.Firms == 0 {
		o.Version = other.Version
	} else if other.Firms > 0 && other.Version != o.Version {
		o.Version = 0
	}
	o.Firms += other.Firms
	return o
}

// Hash decides a firm's fold, and its lots.
func Hash(firmID string) uint64 {
	const offset, prime = 14695981039346656037, 1099511628211 // FNV-1a
	hash := uint64(offset)
	for i := range len(firmID) {
		hash = (hash ^ uint64(firmID[i])) * prime
	}
	return Mix(hash)
}

// Mix is SplitMix64's finaliser, which spreads similar numbers evenly.
func Mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Lot is a firm's number from 0 to 1 in a date's draws. A draw takes those whose lots are below their chances, so it
// is the same however the firms are partitioned, and a smaller draw is part of a larger one.
func Lot(hash uint64, date event.Date) float64 {
	return float64(Mix(hash+uint64(date))>>11) / (1 << 53)
}

// Rate returns the least chance that any firm of a cohort has of being in its sample. Up to a limit, all are. Beyond
// it, half that many are taken at random, which leaves room for the risky ones and the defaults.
func Rate(firms, limit int) float64 {
	if firms <= limit {
		return 1
	}
	return float64(limit) / 2 / float64(firms)
}

// Chance returns a survivor's chance of being in a sample. It grows with the PD, since a few risky firms make up most
// of the defaults that any model expects.
func Chance(rate, pd float64) float64 {
	const risky, mostFavour = 0.01, 20
	if pd > risky {
		return min(1, rate*min(pd/risky, mostFavour))
	}
	return rate
}

// Draw says which firms of a cohort a sample has.
type Draw struct {
	Rate float64
	// Defaulted, if set, tells the firms that are taken whatever their lots. The cohort has Defaults of them.
	Defaulted func(firmID string) bool
	Defaults  int
}

// Rows lists those that the draw takes, and counts the defaults among them.
func (d Draw) Rows(c *Cohort) (rows []int, defaults int) {
	for row, id := range c.FirmIDs {
		defaulted := d.Defaulted != nil && d.Defaulted(id)
		if defaulted {
			defaults++
		}
		if defaulted || d.Rate == 1 || Lot(Hash(id), c.Date) < Chance(d.Rate, c.PDs[row]) {
			rows = append(rows, row)
		}
	}
	return rows, defaults
}
