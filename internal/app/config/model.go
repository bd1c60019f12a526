package config

import (
	"errors"
	"reflect"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/varsel-risk/varsel/pkg/fit"
)

// Model says what model to fit, or whose ratings to monitor in its place.
type Model struct {
	External string `yaml:"external"`
	// Accounts is the scope that features read where a firm has both. Empty is solo.
	Accounts string `yaml:"accounts"`
	fit.Spec `yaml:",inline"`
}

// Source is External as events spell it.
func (m Model) Source() string {
	return strings.ToLower(norm.NFC.String(strings.TrimSpace(m.External)))
}

func (m Model) validateExternal() error {
	switch {
	case m.External == "":
		return nil
	case m.Source() == "":
		return errors.New("external must name the source of the ratings")
	case !reflect.ValueOf(m.Spec).IsZero():
		return errors.New("external takes the place of a fitted model, so leave out the other keys")
	}
	return nil
}
