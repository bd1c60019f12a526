package replay

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/varsel-risk/varsel/internal/base/spool"
	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Reading says how a folder becomes a history.
type Reading struct {
	Files eventfile.Options
	Lags  Lags
	// Sources are those whose ratings make firms live, as statements do.
	Sources []string
	// Today, if set, is the calendar's date. Nothing is known after it, and no period ends on it or later.
	Today event.Date
	// SortMemory is as a spool's.
	SortMemory int
}

// sourceFile is a file that events came from.
type sourceFile struct {
	path string
	// firstRevision is the lowest of its statements', since some banks count revisions from 1.
	firstRevision int
}

// Load is Read for a history that no calendar bounds, such as a simulated one, with the usual lags for corrections.
func Load(dir string, options eventfile.Options, statementLagDays int, sources ...string) (*History, error) {
	lags := Lags{
		StatementDays: statementLagDays, RestatementMonths: usualRestatementMonths, CorrectionDays: usualCorrectionDays,
	}
	return Read(context.Background(), dir, Reading{Files: options, Lags: lags, Sources: sources})
}

// Read reads every event file in a folder, in order of name, and settles the day on which each row became known.
func Read(ctx context.Context, dir string, reading Reading) (*History, error) {
	reading.Files.Gate.Today = nil
	r := newReader(reading)
	err := r.readFolder(ctx, dir)
	// Only all the dates together show which are mistyped. That is rare enough to read twice for.
	if last := r.calendar.lastBeforeStrays(); err == nil && last != 0 {
		err = r.Close()
		reading.Files.Note = func(string) {}
		r = newReader(reading)
		r.strayAfter = last
		err = errors.Join(err, r.readFolder(ctx, dir))
	}
	if err == nil {
		err = r.finish(ctx, dir)
	}
	if err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r.History, nil
}

// reader fills a history from its files.
type reader struct {
	*History
	calendar calendar
	// strayAfter, if set, is the last day that isn't taken as mistyped.
	strayAfter event.Date
	digest     hash.Hash
	rows       int
	// anyUndated is true once a row has been kept that may be a correction with no known date.
	anyUndated bool
	// These are scratch space.
	json, key, value []byte
}

func newReader(reading Reading) *reader {
	h := &History{
		reading: reading, inOrder: &spool.Spool{Memory: reading.SortMemory},
		rejects: &spool.Spool{Memory: reading.SortMemory},
	}
	return &reader{History: h, calendar: newCalendar(), digest: sha256.New()}
}

func (r *reader) readFolder(ctx context.Context, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.IsDir() || !table.Readable(entry.Name()) {
			continue
		}
		if err := r.readFile(ctx, dir, entry.Name()); err != nil {
			return err
		}
	}
	return errors.Join(r.inOrder.Seal(), r.rejects.Seal())
}

// readFile adds a file's rows, or notes why it is skipped.
func (r *reader) readFile(ctx context.Context, dir, name string) error {
	path, options := filepath.Join(dir, name), r.reading.Files
	r.files = append(r.files, sourceFile{path: path, firstRevision: math.MaxInt})
	err := eventfile.Read(path, options, func(read eventfile.Row) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return r.add(read)
	})
	switch {
	case errors.Is(err, eventfile.ErrUnknownKind):
		options.Note(name + " is skipped: neither its name nor its header is that of an event file")
		return nil
	case errors.Is(err, table.ErrEmpty):
		options.Note(name + " is skipped: it is empty")
		return nil
	}
	return err
}

func (r *reader) add(read eventfile.Row) error {
	if read.Reject != nil {
		r.digest.Write(read.Raw)
		return r.reject(&r.Invalid, *read.Reject)
	}
	e := read.Event
	if !read.Dated {
		e.KnownOn = r.reading.Lags.usualDay(e)
	}
	r.rows++
	r.json = e.AppendJSON(r.json[:0])
	kept := row{
		file: len(r.files) - 1, line: read.Source.Line, number: r.rows,
		kind: e.Kind, firmID: e.FirmID, knownOn: e.KnownOn, undated: !read.Dated, json: r.json,
	}
	r.value = kept.pack(r.value[:0])
	r.digest.Write(r.value)

	// A row whose day is assumed is in the file today, so it is known by now unless it is about the future.
	day, today := e.KnownOn, r.reading.Today
	if kept.undated && today != 0 {
		day = max(min(day, today), e.Date())
	}
	if r.strayAfter != 0 && day > r.strayAfter {
		cause := fmt.Errorf("it would be known on %s, years after the rest end on %s; is a date mistyped?",
			day, r.strayAfter)
		return r.reject(&r.Invalid, records.NewReject(read.Source, nil, read.Raw, cause))
	}
	r.calendar.all[day]++
	if today != 0 && day > today {
		cause := fmt.Errorf("it would be known on %s, which is in the future; today is %s", day, today)
		fields := read.Event.AppendNormalised(nil)
		return r.reject(&r.Later, records.NewReject(read.Source, nil, read.Raw, cause).ReadAs(e.Kind, fields))
	}
	r.count(e, day)
	r.noteMerge(&kept)
	r.anyUndated = r.anyUndated || kept.undated && !e.Kind.IsShared() && e.Kind != event.KindRating
	r.key = kept.appendOrder(r.key[:0])
	return r.inOrder.Add(r.key, r.value)
}

// count notes what an event that is kept says of the whole history.
func (r *reader) count(e event.Event, day event.Date) {
	r.events++
	r.Last = max(r.Last, day)
	switch e.Kind {
	case event.KindOutcome:
		r.LastOutcome = max(r.LastOutcome, e.Date())
	case event.KindStatement:
		file := &r.files[len(r.files)-1]
		file.firstRevision = min(file.firstRevision, e.Statement.Revision)
		r.calendar.borrowers[day]++
	case event.KindRating:
		r.noteSource(e.Rating.Source)
		if slices.Contains(r.reading.Sources, e.Rating.Source) {
			r.calendar.borrowers[day]++
		}
	}
}

func (r *reader) reject(tally *Tally, reject records.Reject) error {
	if tally.Rows == 0 {
		tally.First = reject
		tally.First.Value = slices.Clone(reject.Value)
	}
	tally.Rows++
	return r.rejects.Add(nil, records.Encode(reject))
}

// finish takes the history's measure, and dates its corrections if any may lack their day.
func (r *reader) finish(ctx context.Context, dir string) error {
	if len(r.calendar.borrowers) == 0 {
		return r.emptyError(dir)
	}
	r.Digest = hex.EncodeToString(r.digest.Sum(nil))
	r.Start = r.calendar.start()
	if !r.anyUndated {
		return nil
	}
	return r.redate(ctx)
}

func (h *History) emptyError(dir string) error {
	switch {
	case h.Later.Rows > 0:
		return fmt.Errorf("%s holds nothing to replay up to today; %d rows come later, the first at %s",
			dir, h.Later.Rows, h.Later.First)
	case len(h.reading.Sources) > 0:
		return fmt.Errorf("%s: %w", dir, h.unratedError(h.reading.Sources[0]))
	case len(h.sources) > 0:
		return fmt.Errorf("%s holds no statements to replay; to monitor its ratings, set model.external to one of %q",
			dir, h.sources)
	case h.Invalid.Rows > 0:
		return fmt.Errorf("%s holds no valid statement; %d rows were rejected, the first at %s",
			dir, h.Invalid.Rows, h.Invalid.First)
	}
	return fmt.Errorf("%s holds no statements to replay", dir)
}
