package stress

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/analysis/modelfile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/service/replay"
)

// Study is a stress test whose parts may each come from a file, or else from a history or the record.
// Prepare it, and then run it once: OnHistory, OnRecord or OnFiles.
type Study struct {
	// Scenario is a file of quarters, and Shock the name of a built-in scenario. One of them is given.
	Scenario, Shock string
	// Model is a model's file. Without one, the specification in Spec is estimated, or else the Riksbank's.
	Model, Spec string
	ModelFlags  modelfile.Flags
	// Portfolio is a file of loans. ExposureFrom instead gives each firm one loan, the size of that feature.
	Portfolio, ExposureFrom string
	Format                  table.Options
	Settings                Settings
	Options                 Options
	// Rates is for the file of loans. If it is nil, the history's or the record's are used.
	Rates RateSource
	// Note is told what was decided about the book.
	Note func(string)

	scenario Scenario
	model    *Model
}

// Prepare reads all that is small, so that a mistake shows before the long work.
func (s *Study) Prepare() error {
	if s.Model == "" && s.ModelFlags.Given() {
		return errors.New("the flags for a model file need --model")
	}
	if s.Model == "" {
		return s.readScenario(s.Settings.MacroSeries)
	}
	file, err := modelfile.Read(s.Model, s.ModelFlags, s.Note)
	if err != nil {
		return err
	}
	for _, warning := range file.WhenMissing() {
		s.Note(warning)
	}
	document := file.Model
	if err := s.readScenario(PossibleSeries(document, s.Settings)); err != nil {
		return err
	}
	s.model, err = NewModel(document, s.Settings, slices.Collect(maps.Keys(s.scenario.Series))...)
	if err != nil {
		return fmt.Errorf("%s: %w", s.Model, err)
	}
	return nil
}

// UsedModel returns the model that was read or estimated, or nil while there is none.
func (s *Study) UsedModel() *Model { return s.model }

// OnHistory takes what the files don't give from a history, whose statements may be interpolated to quarters.
func (s *Study) OnHistory(ctx context.Context, history *replay.History, interpolate bool) (*Report, error) {
	if err := s.learnFrom(PastOf(history, s.Settings.Rates, interpolate)); err != nil {
		return nil, err
	}
	source := HistorySource(history, s.Settings.Rates)
	if err := history.Err(); err != nil {
		return nil, err
	}
	return s.project(ctx, source)
}

// OnRecord takes what the files don't give from the monitor's record.
func (s *Study) OnRecord(ctx context.Context, db *store.Store) (*Report, error) {
	if err := s.learnFrom(RecordedPast(ctx, db, s.Settings)); err != nil {
		return nil, err
	}
	return store.Get(ctx, db, func(tx *store.Tx) (*Report, error) {
		source, err := LiveSource(tx)
		if err != nil {
			return nil, err
		}
		return s.project(ctx, source)
	})
}

// AllInFiles reports that the scenario, the model and the loans are all files, as OnFiles needs.
func (s *Study) AllInFiles() bool { return s.Portfolio != "" && s.Model != "" && s.Shock == "" }

// OnFiles uses nothing but the files.
func (s *Study) OnFiles(ctx context.Context) (*Report, error) { return s.project(ctx, nil) }

func (s *Study) readScenario(series []string) (err error) {
	if s.Scenario != "" {
		s.scenario, err = ReadScenario(s.Scenario, s.Format, series...)
	}
	return err
}

func (s *Study) learnFrom(past Past) (err error) {
	if s.model != nil {
		s.model.HoldAgainst(past)
		return nil
	}
	spec := Riksbank()
	if s.Spec != "" {
		spec, err = table.ReadSpec(s.Spec)
		if err != nil {
			return err
		}
	}
	s.model, err = Estimate(spec, past, s.Settings)
	return err
}

// project has no source if the model and the portfolio are both files.
func (s *Study) project(ctx context.Context, source *Source) (_ *Report, err error) {
	if s.Shock != "" {
		s.scenario, err = source.Shock(s.Shock)
		if err != nil {
			return nil, err
		}
	}
	book, err := s.book(source)
	if errors.Is(err, errNoExposures) && s.Portfolio == "" && s.ExposureFrom == "" {
		return nil, fmt.Errorf("%w; give --portfolio, or --exposure-from with an item such as long_term_debt", err)
	} else if err != nil {
		return nil, err
	}
	for _, message := range book.Notes {
		s.Note(message)
	}
	return Run(ctx, s.model, book, s.scenario, s.Options)
}

func (s *Study) book(source *Source) (*Book, error) {
	assumptions := s.Settings.Loss.Assumptions()
	if s.Portfolio != "" {
		options := FileOptions{
			Format: s.Format, Assumptions: assumptions, Model: s.model,
			BaseCurrency: s.Settings.Rates.Base(), Rates: s.Rates,
		}
		if s.Rates == nil {
			options.Rates = source.Rates
		}
		book, err := ReadBook(s.Portfolio, options)
		if err != nil || source == nil {
			return book, err
		}
		return book, source.Describe(book)
	}
	if s.ExposureFrom != "" {
		if err := source.LendAgainst(s.Settings.Formulas, s.ExposureFrom); err != nil {
			return nil, fmt.Errorf("--exposure-from: %w", err)
		}
	}
	return source.Book(assumptions)
}
