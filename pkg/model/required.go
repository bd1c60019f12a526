package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// checkNumbers refuses a document in which a number that scoring needs is null
// or absent. Decoding alone would take it for zero, and give wrong PDs in silence.
func checkNumbers(document []byte) error {
	type line struct{ Intercept *float64 }
	var given struct {
		Intercept            *float64
		Calibration, Horizon line
		Terms                []struct {
			Column                    string
			Clip, Knots, Coefficients []*float64
			MissingEffect             *float64 `json:"missing_effect"`
			MeanEffect                *float64 `json:"mean_effect"`
		}
	}
	if err := json.Unmarshal(document, &given); err != nil {
		return err
	}
	if given.Intercept == nil || given.Calibration.Intercept == nil || given.Horizon.Intercept == nil {
		return errors.New("the model, its calibration and its horizon each need a number as intercept")
	}
	for _, term := range given.Terms {
		if slices.Contains(slices.Concat(term.Clip, term.Knots, term.Coefficients, []*float64{term.MissingEffect, term.MeanEffect}), nil) {
			return fmt.Errorf("the model's term %s needs numbers for missing_effect and mean_effect, and no null in its lists", term.Column)
		}
	}
	return nil
}
