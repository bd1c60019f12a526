package rejects

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"strings"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// AppendRefused adds to a file of JSON lines the valid events that scorers refused, such as a merge that would close
// a cycle. It returns their number.
func AppendRefused(ctx context.Context, log stream.Log, path string) (count int, err error) {
	file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	if err != nil {
		return 0, err
	}
	lines := json.NewEncoder(file)
	err = Each(ctx, log, func(r records.Reject) error {
		if r.Source.Topic != string(stream.Events) && !strings.HasPrefix(r.Source.File, records.MergeSource) {
			return nil
		}
		count++
		return lines.Encode(r)
	})
	return count, errors.Join(err, file.Close())
}
