package operations

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"os"

	"github.com/varsel-risk/varsel/internal/record/store"
	"github.com/varsel-risk/varsel/internal/record/store/ledgerdb"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// exportScores writes every stored score as it was published, one to a line, from one snapshot.
func (c *Operations) exportScores(ctx context.Context, path string) error {
	return c.env.Store.View(ctx, func(tx *store.Tx) error {
		file, err := os.Create(path)
		if err != nil {
			return err
		}
		lines := bufio.NewWriterSize(file, 1<<20)
		err = ledgerdb.EachScore(tx, func(score ledgerdb.Entry) error {
			wanted, err := c.isOwnScore(score.Body)
			if wanted {
				_, _ = lines.Write(score.Body) // a failure stays, and the next write reports it
				err = lines.WriteByte('\n')
			}
			return errors.Join(err, ctx.Err())
		})
		return errors.Join(err, lines.Flush(), file.Close())
	})
}

// isOwnScore is true of every score unless a portfolio is named.
func (c *Operations) isOwnScore(body []byte) (bool, error) {
	if c.portfolio == "" {
		return true, nil
	}
	var score struct {
		Portfolio string `json:"portfolio"`
	}
	err := json.Unmarshal(body, &score)
	return err == nil && records.PortfolioKey(score.Portfolio) == records.PortfolioKey(c.portfolio), err
}
