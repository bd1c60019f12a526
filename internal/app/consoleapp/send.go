package consoleapp

import (
	"context"
	"errors"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/console/receipt"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/stream"
)

// A command can take some seconds over a backlog, and print more than a request's answer holds.
const (
	mostWaiting = 2_000_000
	mostListed  = 1000
)

// Sending is a command's order to send files. It needs the log alone, and only reads the database to compare.
type Sending struct {
	Config  config.Config
	Options app.Options
	// Folder is the data folder, if the user named it.
	Folder    string
	Paths     []string
	Reading   eventfile.Options
	NoCompare bool
}

// Send puts the files' rows on the log, and says what they do.
func (s Sending) Send(ctx context.Context) (r receipt.Receipt, err error) {
	log, err := app.OpenLogIn(ctx, s.Folder, s.Config, s.Options)
	if err != nil {
		return r, err
	}
	in, unopened := s.installation(log)
	defer func() { err = errors.Join(err, closeInstallation(in)) }()
	compared := in
	if s.NoCompare {
		compared.Store = nil
	}
	r, err = receipt.SendFiles(ctx, compared, s.Paths, s.Reading)
	switch {
	case unopened == nil:
		if err := receipt.KeepDropped(ctx, in.Store, rejectdb.ByFile, r.Dropped); err != nil {
			s.Reading.Note("The columns that were left out could not be listed on the Data page: " + err.Error())
		}
	case !s.NoCompare:
		r.Comparison = receipt.NotCompared(unopened)
	}
	return r, err
}

// Check says what Send would do, and shows each valid row's event. It creates nothing, and needs no installation.
func (s Sending) Check(ctx context.Context, show func(event []byte) error) (r receipt.Receipt, err error) {
	if s.NoCompare {
		return receipt.CheckFiles(ctx, receipt.Installation{}, s.Paths, s.Reading, show)
	}
	s.Options.Existing, s.Config.Kafka.CreateTopics = true, false
	var in receipt.Installation
	log, unopened := app.OpenLog(ctx, s.Config, s.Options)
	if unopened == nil {
		in, unopened = s.installation(log)
		defer func() { err = errors.Join(err, closeInstallation(in)) }()
	}
	r, err = receipt.CheckFiles(ctx, in, s.Paths, s.Reading, show)
	isNamed := s.Folder != "" || s.Config.Data != config.Default().Data || len(s.Config.Kafka.Brokers) > 0
	if unopened != nil && (isNamed || log != nil) {
		r.Comparison = receipt.NotCompared(unopened)
	}
	return r, err
}

// NewBatch returns a batch in which a command can compare events with what an installation holds.
func NewBatch(a *app.App) *receipt.Batch {
	return receipt.NewBatch(receipt.Installation{
		Log: a.Log, Store: a.Store, Gate: a.Gate(), MostWaiting: mostWaiting, MostListed: mostListed,
	})
}

// installation has no store if it comes with an error. It never migrates one, since older services may be using it.
func (s Sending) installation(log stream.Log) (in receipt.Installation, err error) {
	in = receipt.Installation{Log: log, MostWaiting: mostWaiting, MostListed: mostListed}
	in.Gate, err = app.NewGate(s.Config, s.Options.Logger)
	if err != nil {
		return in, err
	}
	s.Options.Existing = true
	in.Store, err = app.ConnectStore(s.Config, s.Options)
	return in, err
}

func closeInstallation(in receipt.Installation) error {
	if in.Store == nil {
		return in.Log.Close()
	}
	return errors.Join(in.Log.Close(), in.Store.Close())
}
