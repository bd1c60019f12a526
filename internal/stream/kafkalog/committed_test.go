package kafkalog

import (
	"testing"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

// compacted returns a batch of which only some offsets are left.
func compacted(baseOffset int64, offsets ...int64) *protocol.RecordBatch {
	var records []protocol.Record
	for _, offset := range offsets {
		records = append(records, protocol.Record{Offset: offset})
	}
	return &protocol.RecordBatch{BaseOffset: baseOffset, Records: protocol.NewRecordReader(records...)}
}

func TestCompactedBatchesAreSteppedOver(t *testing.T) {
	type batches = []protocol.RecordReader
	const from = 10
	for name, c := range map[string]struct {
		fetched batches
		offsets []int64
		next    int64
	}{
		"nothing came":          {nil, nil, from},
		"gaps":                  {batches{compacted(8, 9, 12), compacted(20, 25)}, []int64{12, 25}, 26},
		"only earlier records":  {batches{compacted(5, 5, 6)}, nil, from + 1},
		"empty at the offset":   {batches{compacted(5)}, nil, from + 1},
		"empty further on":      {batches{compacted(5), compacted(30)}, nil, 31},
		"empty before records":  {batches{compacted(10), compacted(15, 15)}, []int64{15}, 16},
		"a marker was cleaned":  {batches{&protocol.ControlBatch{BaseOffset: 12, Records: protocol.NewRecordReader()}}, nil, 13},
		"an old message format": {batches{&protocol.MessageSet{Records: compacted(9, 9, 10)}}, []int64{10}, 11},
	} {
		t.Run(name, func(t *testing.T) {
			fetched := fetch.ResponsePartition{LastStableOffset: 50}
			if c.fetched != nil {
				fetched.RecordSet.Records = &protocol.RecordStream{Records: c.fetched}
			}
			batch, err := committedRecords(fetched, from)
			streamtest.Must(t, err)
			var offsets []int64
			for _, record := range batch.Records {
				offsets = append(offsets, record.Offset)
			}
			streamtest.Equal(t, offsets, c.offsets)
			streamtest.Equal(t, batch.Next, c.next)
		})
	}
}
