// Package currency has what settings and files must agree on about currencies.
package currency

import (
	"errors"
	"regexp"
	"strings"
)

// DefaultStaleDays lets month-end rates pass.
const DefaultStaleDays = 35

var threeLetters = regexp.MustCompile(`^[A-Za-z]{3}$`)

// Code returns a currency's code in upper case. An empty one stays empty.
func Code(text string) (string, error) {
	if text != "" && !threeLetters.MatchString(text) {
		return "", errors.New("is not a code of three letters, such as EUR")
	}
	return strings.ToUpper(text), nil
}
