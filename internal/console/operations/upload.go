package operations

import (
	"context"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/varsel-risk/varsel/internal/files/eventfile"
	"github.com/varsel-risk/varsel/internal/files/table"
	"github.com/varsel-risk/varsel/internal/record/store/rejectdb"
	"github.com/varsel-risk/varsel/internal/stream/records"
	"github.com/varsel-risk/varsel/pkg/event"
)

// A file's events are held in memory until all are read, and a compressed file can be far larger than it looks.
const (
	maxUploadRows     = 500_000
	maxUnpackedBytes  = 256 << 20
	concurrentUploads = 2
)

// File is a file that came with a request, with what it can't say for itself.
type File struct {
	Name    string    `json:"-"`
	Content io.Reader `json:"-"`

	DateOrder string `json:"date_order"`
	Decimal   string `json:"decimal"`
	Encoding  string `json:"encoding"`
	Sheet     string `json:"sheet"`
}

// Attach gives a request its file.
func (f *File) Attach(name string, content io.Reader) { f.Name, f.Content = name, content }

func (f File) options() table.Options {
	return table.Options{
		DateOrder: f.DateOrder, Decimal: f.Decimal, Encoding: f.Encoding,
		Sheet: f.Sheet, MaxUnpackedBytes: maxUnpackedBytes,
	}
}

// plainName keeps the last part of a name, which can say the kind and the format, and nothing that could lead
// elsewhere.
func (f File) plainName() string {
	const longest = 60
	name := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("._- ", r) {
			return r
		}
		return '_'
	}, path.Base(strings.ReplaceAll(f.Name, `\`, "/"))))
	if kept := strings.Trim(string(name[max(len(name)-longest, 0):]), ". "); kept != "" {
		return kept
	}
	return "upload"
}

// withFile hands a reader the file on disk.
// What the reader says of the file is for the caller, under the file's own name.
func (c *Operations) withFile(f File, read func(path string) error) error {
	if f.Content == nil {
		return InvalidField("file", "choose a file")
	}
	select {
	case c.uploads <- struct{}{}:
		defer func() { <-c.uploads }()
	default:
		return problem(Unavailable, "other files are being read; try again in a moment")
	}
	dir, err := os.MkdirTemp("", "varsel-upload-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	saved, err := os.Create(filepath.Join(dir, f.plainName()))
	if err != nil {
		return err
	}
	_, err = io.Copy(saved, f.Content)
	if err := errors.Join(err, saved.Close()); err != nil {
		return err
	}
	err = read(saved.Name())
	if err == nil || ProblemOf(err) != nil {
		return err
	}
	return &Problem{Cause: Invalid, Field: "file", Detail: inWebTerms(err.Error(), saved.Name())}
}

var flagsAsFields = strings.NewReplacer("--kind", "kind", "--date-order", "date_order", "--decimal",
	"decimal", "--encoding", "encoding", "--sheet", "sheet")

func inWebTerms(text, path string) string {
	return flagsAsFields.Replace(strings.ReplaceAll(text, path, filepath.Base(path)))
}

// Upload is a file of events.
type Upload struct {
	File
	// Kind is for rows without a type, where the file's name and header don't say.
	Kind      string `json:"kind"`
	DryRun    bool   `json:"dry_run"`
	NoCompare bool   `json:"no_compare"`
}

// Upload reads a file as varsel send does, and returns once its events are durable.
func (c *Operations) Upload(ctx context.Context, u Upload) (Receipt, error) {
	if u.Kind != "" && event.Fields(event.Kind(u.Kind)) == nil {
		return Receipt{}, InvalidField("kind",
			"%q is not statement, remark, outcome, exposure, firm, macro, rating or fx", u.Kind)
	}
	in := c.newIntake(rejectdb.ByFile, !u.NoCompare)
	defer in.batch.Close()
	in.DryRun = u.DryRun
	if err := c.withFile(u.File, func(path string) error { return c.readEvents(ctx, path, u, in) }); err != nil {
		return Receipt{}, err
	}
	return c.commit(ctx, in, "no row of "+u.plainName()+" is a valid event")
}

func (c *Operations) readEvents(ctx context.Context, path string, u Upload, in *intake) error {
	unpacked := 0
	options := eventfile.Options{Kind: event.Kind(u.Kind), Table: u.options(), Gate: c.gate, Note: func(note string) {
		if len(in.Notes) < maxListed {
			in.Notes = append(in.Notes, inWebTerms(note, path))
		}
	}}
	options.Dropped = &in.dropped
	return eventfile.Read(path, options, func(row eventfile.Row) error {
		unpacked += len(row.Raw)
		if unpacked > maxUnpackedBytes || in.Accepted+in.Rejected == maxUploadRows {
			return problem(TooLarge, "an upload takes up to %d rows and %d MiB unpacked; "+
				"nothing was stored, so use varsel send", maxUploadRows, maxUnpackedBytes>>20)
		}
		source := records.Source{File: filepath.Base(path), Line: row.Source.Line}
		if r := row.Reject; r != nil {
			cause := &event.Error{Field: r.Field, Reason: inWebTerms(r.Reason, path)}
			in.reject(records.NewReject(source, nil, row.Raw, cause).ReadAs(r.Kind, r.Fields))
		} else {
			in.accept(source, row.Event)
		}
		return ctx.Err()
	})
}
