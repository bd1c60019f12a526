package backup

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zip"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/auditdb"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/record/store/modeldb"
	"github.com/varsel-risk/varsel/internal/record/store/positiondb"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// Write backs up an installation, which may be running, to a file that doesn't exist yet.
// The file gets its name only once it has been read back and found whole.
func Write(ctx context.Context, log stream.Log, db *store.Store, path string) (*Manifest, error) {
	if err := refuseExisting(path); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	w := &writer{log: log, db: db, file: file}
	if err := errors.Join(w.write(ctx), file.Sync(), file.Close()); err != nil {
		return nil, err
	}
	written, err := Open(ctx, file.Name())
	if err != nil {
		return nil, err
	}
	if err := errors.Join(written.Close(), refuseExisting(path)); err != nil {
		return nil, err
	}
	return &written.Manifest, os.Rename(file.Name(), path)
}

func refuseExisting(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists, and a backup never overwrites; choose another name", path)
	}
	return nil
}

type writer struct {
	Manifest
	log  stream.Log
	db   *store.Store
	file *os.File
	zip  *zip.Writer
}

// write copies the database first. The log only grows while it is held, so it then has all that the snapshot's
// checkpoints point to.
func (w *writer) write(ctx context.Context) error {
	const attempts = 5
	release, err := stream.Hold(ctx, w.log)
	if err != nil {
		return err
	}
	defer release()
	err = errOvertaken
	for i := 0; i < attempts && errors.Is(err, errOvertaken); i++ {
		err = w.db.View(ctx, func(tx *store.Tx) error { return w.snapshot(ctx, tx) })
	}
	if err != nil {
		return err
	}
	for _, topic := range stream.Topics() {
		for partition := range w.Topics[topic] {
			if err := w.copyPartition(ctx, topic, partition); err != nil {
				return err
			}
		}
	}
	file, err := w.zip.CreateHeader(&zip.FileHeader{Name: manifestName, Method: zip.Deflate, Modified: w.TakenAt})
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	return errors.Join(encoder.Encode(w.Manifest), w.zip.Close())
}

// snapshot starts the file over, since it may be run again.
func (w *writer) snapshot(ctx context.Context, tx *store.Tx) error {
	if err := w.describe(tx); err != nil {
		return err
	}
	if err := w.findEnds(ctx, tx); err != nil {
		return err
	}
	tables, err := store.Tables(tx)
	if err != nil {
		return err
	}
	if _, err := w.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	w.zip, err = zip.NewWriter(w.file), w.file.Truncate(0)
	w.zip.RegisterCompressor(zip.Deflate, func(to io.Writer) (io.WriteCloser, error) {
		return flate.NewWriter(to, flate.BestSpeed)
	})
	for i := 0; err == nil && i < len(tables); i++ {
		var table Table
		table, err = writeTable(ctx, w.zip, tx, tables[i])
		w.Tables = append(w.Tables, table)
	}
	return err
}

func (w *writer) describe(tx *store.Tx) error {
	schema, schemaErr := store.SchemaVersion(tx)
	clock, clockErr := store.Clock.Get(tx)
	versions, versionErr := modeldb.LiveVersions(tx)
	version := versions[""]
	delete(versions, "")
	overrides, overridesErr := auditdb.Overrides(tx)
	rules, rulesErr := ledgerdb.WarningPolicy.Get(tx)
	w.Manifest = Manifest{
		Format: format, Schema: schema, TakenAt: time.Now().UTC().Truncate(time.Second), BusinessDate: clock.Date,
		Decided: Decided{version, len(overrides), rules.ID, versions}, Topics: map[stream.Topic][]Partition{},
	}
	return errors.Join(schemaErr, clockErr, versionErr, overridesErr, rulesErr)
}

// findEnds goes against the flow, so that the cause of every record in the backup is in it too.
func (w *writer) findEnds(ctx context.Context, tx *store.Tx) error {
	for _, topic := range slices.Backward(stream.Topics()) {
		ends, err := stream.Ends(ctx, w.log, topic)
		if err != nil {
			return err
		}
		positions, err := positiondb.OfService(tx, topology.ReaderOf(topic))
		if err != nil {
			return err
		}
		for partition, end := range ends {
			p := Partition{Checkpoint: stream.Oldest, End: end}
			here := func(p positiondb.Position) bool { return p.Topic == topic && p.Partition == partition }
			if i := slices.IndexFunc(positions, here); i >= 0 {
				p.Checkpoint, p.Anchor = positions[i].Next, positions[i].Anchor
			}
			w.Topics[topic] = append(w.Topics[topic], p)
		}
		if topic == stream.Events {
			if _, err := w.readTail(ctx, w.log, w.checkpoints(), ends); err != nil {
				return err
			}
		}
	}
	return nil
}

// copyPartition leaves out what has been read and lives on elsewhere: inputs as events, and the scorers' output
// in the database.
func (w *writer) copyPartition(ctx context.Context, topic stream.Topic, partition int) error {
	p := &w.Topics[topic][partition]
	from := stream.Oldest
	if _, spent := topology.Spent()[topic]; spent {
		from = p.Checkpoint
	}
	if err := p.Anchor.Verify(ctx, w.log, topic, partition); err != nil {
		return fmt.Errorf("the log and the database don't belong together: %s[%d]: %w", topic, partition, err)
	}
	lines, err := newLineWriter(w.zip, fmt.Sprintf("topics/%s/%d.jsonl", topic, partition))
	if err != nil {
		return err
	}
	var last stream.Record
	err = stream.Scan(ctx, w.log, topic, partition, from, p.End, func(record stream.Record) error {
		last = record
		return lines.emit(lineOf(record))
	})
	if err != nil {
		return err
	}
	p.Entry, err = lines.close()
	if p.Lines > 0 {
		p.Anchor = stream.AnchorOf(last)
	}
	return err
}
