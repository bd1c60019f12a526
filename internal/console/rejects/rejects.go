// Package rejects lists the records that were refused, and sends them again once corrected.
package rejects

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/records"
)

// Each visits the rejects that nobody has dealt with, whole and once each,
// oldest first. It reads the topic twice, so that memory holds only their ids.
func Each(ctx context.Context, log stream.Log, visit func(records.Reject) error) error {
	// Rejects are written to the first partition. Any in the others are older, and may have been rejected again since.
	visited := map[string]bool{}
	for partition := log.Partitions(stream.Rejects) - 1; partition >= 0; partition-- {
		end, err := log.End(ctx, stream.Rejects, partition)
		if err != nil {
			return err
		}
		latest := map[string]int64{}
		err = stream.Scan(ctx, log, stream.Rejects, partition, stream.Oldest, end, func(record stream.Record) error {
			latest[string(record.Key)] = record.Offset
			if record.Value == nil {
				delete(latest, string(record.Key))
			}
			return nil
		})
		if err != nil {
			return err
		}
		maps.DeleteFunc(latest, func(id string, _ int64) bool { return visited[id] })
		if partition > 0 {
			for id := range latest {
				visited[id] = true
			}
		}
		open := &joiner{latest, map[string][]records.Reject{}, visit}
		if err := stream.Scan(ctx, log, stream.Rejects, partition, stream.Oldest, end, open.take); err != nil {
			return err
		}
	}
	return nil
}

// joiner puts the parts of open rejects together.
type joiner struct {
	latest map[string]int64
	parts  map[string][]records.Reject
	visit  func(records.Reject) error
}

func (j *joiner) take(record stream.Record) error {
	var r records.Reject
	last, open := j.latest[string(record.Key)]
	if !open || json.Unmarshal(record.Value, &r) != nil || r.ID != string(record.Key) {
		return nil
	}
	samePart := func(seen records.Reject) bool { return seen.Part == r.Part }
	if r.Parts > 0 && !slices.ContainsFunc(j.parts[r.ID], samePart) {
		j.parts[r.ID] = append(j.parts[r.ID], r)
	}
	if record.Offset != last {
		return nil
	}
	if r.Parts > 0 {
		r.Key, r.Value, r.Part, r.Parts = nil, nil, 0, 0
		for _, part := range j.parts[r.ID] {
			r.Key, r.Value = append(r.Key, part.Key...), append(r.Value, part.Value...)
		}
		delete(j.parts, r.ID)
	}
	return j.visit(r)
}
