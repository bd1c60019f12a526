package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"github.com/varsel-risk/varsel/internal/app"
	"github.com/varsel-risk/varsel/internal/store"
	"github.com/varsel-risk/varsel/internal/wire"
	"github.com/varsel-risk/varsel/pkg/event"
	"github.com/varsel-risk/varsel/pkg/model"
)

type modelCommand struct {
	On  event.Date `help:"The day at whose close it was live (default: today's business date)." placeholder:"DATE"`
	Out string     `help:"Write its document here." placeholder:"FILE"`
	query
}

type liveVersion struct {
	Date     event.Date   `json:"date"`
	Version  int          `json:"version"`
	LiveFrom event.Date   `json:"live_from"`
	Hash     string       `json:"hash"`
	Model    *model.Model `json:"model"`
}

func (c *modelCommand) Run(ctx context.Context) error {
	return show(ctx, c.query, c.read, "", func(live liveVersion) {
		m := live.Model
		fmt.Printf("On %s, version %d was live (%s), as it had been from %s.\nSHA-256 %s\n\n", live.Date, live.Version, m.Change, live.LiveFrom, live.Hash)
		percent := func(pd float64) string { return fmt.Sprintf("%9.3f%%", 100*pd) }
		rows := [][]string{{"grade", "PD at most", "grade's PD", "  long-run", "   prudent"}}
		for _, grade := range m.Scale {
			longRun := " undefined"
			if grade.LongRunPD != nil {
				longRun = percent(*grade.LongRunPD)
			}
			bound := percent(grade.MaxPD)
			if m.Criteria != nil {
				rows[0][1], bound = "    points", pointsOf(m, grade)
			}
			rows = append(rows, []string{grade.Name, bound, percent(grade.PD), longRun, percent(grade.PrudentPD)})
		}
		printRows(rows)
	})
}

func (c *modelCommand) read(tx *store.Tx) (live liveVersion, err error) {
	if live.Date, err = pastDay(tx, c.On); err != nil {
		return live, err
	}
	if live.Version, live.LiveFrom, err = tx.VersionOn(live.Date); err != nil {
		return live, err
	}
	if live.Version == 0 {
		return live, fmt.Errorf("no model was live on %s", live.Date)
	}
	document, err := tx.Document(live.Version)
	if err != nil {
		return live, err
	}
	live.Hash = wire.Hash(document)
	if live.Model, err = model.Decode(document); err != nil || c.Out == "" {
		return live, err
	}
	return live, os.WriteFile(c.Out, document, 0o644)
}

// pastDay takes no day for the business date, and refuses a later one.
func pastDay(tx *store.Tx, day event.Date) (event.Date, error) {
	clock, err := store.Clock.Get(tx)
	switch {
	case err != nil:
		return 0, err
	case clock.Date == 0:
		return 0, errors.New("no monitor has run here yet")
	case day > clock.Date:
		return 0, fmt.Errorf("%s is after the business date, %s", day, clock.Date)
	case day == 0:
		return clock.Date, nil
	}
	return day, nil
}

type reproduceCommand struct {
	Firm string     `arg:"" help:"The firm's id."`
	On   event.Date `help:"The day at whose close the score stood (default: today's business date)." placeholder:"DATE"`
	query
}

func (c *reproduceCommand) Run(ctx context.Context) error {
	return withInstallation(ctx, c.Settings, func(a *app.App) error {
		published, err := store.Get(ctx, a.Store, func(tx *store.Tx) (score []byte, err error) {
			if c.On, err = pastDay(tx, c.On); err != nil {
				return nil, err
			}
			return tx.ScoreOn(c.Firm, c.On)
		})
		if errors.Is(err, store.ErrNotFound) {
			return fmt.Errorf("firm %q had no score on %s", c.Firm, c.On)
		} else if err != nil {
			return err
		}
		reproduced, err := during("Reading the events topic", func() ([]byte, error) { return a.Reproduce(ctx, c.Firm, c.On) })
		if err != nil {
			return fmt.Errorf("score the firm again from the events topic: %w", err)
		}
		return c.compare(published, reproduced)
	})
}

func (c *reproduceCommand) compare(published, reproduced json.RawMessage) (err error) {
	identical := bytes.Equal(published, reproduced)
	switch {
	case c.JSON:
		err = printJSON(map[string]any{"identical": identical, "published": published, "reproduced": reproduced})
	case identical:
		note("Scored again from the events topic, the record is the published one, byte for byte.")
		fmt.Printf("%s\n", reproduced)
	default:
		fmt.Printf("published:  %s\nreproduced: %s\n", published, reproduced)
	}
	if !identical {
		return errors.Join(err, errors.New("the reproduced score differs from the last one recorded; if the services are behind, let them catch up and try again"))
	}
	return err
}
