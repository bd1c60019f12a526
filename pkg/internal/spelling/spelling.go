// Package spelling finds the name that a mistyped one was meant to be.
package spelling

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

var separators = strings.NewReplacer("_", "", "-", "", " ", "")

// Nearest returns the known name that differs least from name, if the
// difference is small enough to be a slip: case, separators, or a letter or two.
func Nearest(name string, known []string) (string, bool) {
	typed := separators.Replace(strings.ToLower(name))
	best, bestDistance := "", 0
	for _, candidate := range known {
		meant := separators.Replace(strings.ToLower(candidate))
		allowed := 1
		if len(meant) > 6 {
			allowed = 2
		}
		if len(typed) > len(meant)+allowed {
			continue
		}
		distance := Slips(typed, meant)
		if distance <= allowed && (best == "" || distance < bestDistance) {
			best, bestDistance = candidate, distance
		}
	}
	return best, best != ""
}

// Slips counts the letters that were added, left out, changed or swapped. Case and separators don't count.
func Slips(typed, meant string) int {
	typed, meant = separators.Replace(strings.ToLower(typed)), separators.Replace(strings.ToLower(meant))
	distance := levenshtein.ComputeDistance(typed, meant)
	if distance == 2 && swapped(typed, meant) {
		return 1
	}
	return distance
}

// swapped reports whether two neighbouring letters have changed places, which is one slip and not two.
func swapped(typed, meant string) bool {
	for i := 0; i+1 < len(typed); i++ {
		if typed[:i]+typed[i+1:i+2]+typed[i:i+1]+typed[i+2:] == meant {
			return true
		}
	}
	return false
}

// Hint is a suggestion to append to a message about an unknown name, or nothing.
func Hint(name string, known []string) string {
	if meant, ok := Nearest(name, known); ok {
		return "; did you mean " + meant + "?"
	}
	return ""
}
