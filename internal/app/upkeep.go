package app

import (
	"context"
	"errors"
	"fmt"

	"github.com/varsel-risk/varsel/internal/app/backup"
	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/record/governance"
	"github.com/varsel-risk/varsel/internal/record/offsets"
	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/topology"
)

// Backup copies the database and the log into a new file, while the services run.
func (a *App) Backup(ctx context.Context, path string) (*backup.Manifest, error) {
	return backup.Write(ctx, a.Log, a.Store, path)
}

// Restore puts a backup into the database and the log that the settings name.
func Restore(
	ctx context.Context, c config.Config, options Options, archive *backup.Archive, by string,
) (_ backup.Restored, err error) {
	s, err := ConnectStore(c, options)
	if err != nil {
		return backup.Restored{}, err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	// A ping fails at once where a query would wait, and no topic is created for a restore that will be refused.
	if err := s.Ping(ctx); err != nil {
		return backup.Restored{}, fmt.Errorf("open %s: %w", s, err)
	}
	if err := backup.RefuseUsed(ctx, s); err != nil {
		return backup.Restored{}, err
	}
	c.Partitions = len(archive.Topics[stream.Events])
	log, err := OpenLog(ctx, c, options)
	if err != nil {
		return backup.Restored{}, err
	}
	defer func() { err = errors.Join(err, log.Close()) }()
	return archive.Restore(ctx, s, log, by)
}

// ConnectStore opens the database as it is, without migrating it or waiting for it.
func ConnectStore(c config.Config, options Options) (*store.Store, error) {
	if c.Postgres.URL != "" {
		return store.ConnectPostgres(c.Postgres.URL, options.Logger)
	}
	path, err := dataFile(c, options, "record.db")
	if err != nil {
		return nil, err
	}
	return store.ConnectSQLite(path, options.Throwaway, options.Logger)
}

func refuseHalfRestored(tx *store.Tx) error {
	restoring, err := store.Restoring.Get(tx)
	if restoring {
		return errors.New("a restore here hasn't finished; " +
			"if it has stopped, restore again into an empty data folder or database")
	}
	return err
}

// Rewind lets the services go on after a topic has lost records, and notes that in the audit log.
func (a *App) Rewind(ctx context.Context, topic stream.Topic, s governance.Signature) error {
	if topology.ReaderOf(topic) == topology.Monitor {
		for _, service := range []string{topology.Scorer, topology.Monitor} {
			unlock, err := a.lock(service)
			if err != nil {
				return err
			}
			defer unlock()
		}
		if others, err := a.Store.OtherSessions(ctx); err != nil {
			return err
		} else if others > 0 {
			return fmt.Errorf("stop all services first: the database has %d other sessions of this role", others)
		}
	}
	return offsets.Rewind(ctx, a.Log, a.Store, topic, func(tx *store.Tx) error {
		return governance.AuditAccess(tx, s.By, "topic.rewound", map[string]any{"id": topic, "reason": s.Reason})
	})
}
