package firm

import "github.com/varsel-risk/varsel/pkg/event"

// MaxFacts is how many versions of one kind of fact a state holds, or for exposures, how many loans.
// Each kind has its own room, so that a flood of one can't shut out a default.
func MaxFacts(kind event.Kind) int {
	switch kind {
	case event.KindExposure:
		return 20_000
	case event.KindRemark:
		return 2_000
	default:
		return 1_000
	}
}
