package records

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/pkg/event"
)

// Reject is a record that isn't a valid event, kept whole.
type Reject struct {
	ID     string `json:"id"`
	Source Source `json:"source"`
	Field  string `json:"field,omitempty"`
	Reason string `json:"reason"`
	Key    []byte `json:"key,omitempty"`
	Value  []byte `json:"value"`
	// Kind is what the record was taken for, unless it has a type.
	Kind event.Kind `json:"kind,omitempty"`
	// Fields is the record as a flat JSON object, where Value is a row or an envelope that could be read.
	Fields []byte `json:"fields,omitempty"`
	// A record too large for one reject is split: join the keys and the values of its parts.
	Part  int `json:"part,omitempty"`
	Parts int `json:"parts,omitempty"`
}

// Source is where a record came from: a topic, or a line of a file or request.
type Source struct {
	Topic     string `json:"topic,omitempty"`
	Partition *int   `json:"partition,omitempty"`
	Offset    *int64 `json:"offset,omitempty"`
	File      string `json:"file,omitempty"`
	Line      int    `json:"line,omitempty"`
}

// MergeSource begins the file name in the source of what is refused in a merge, which is in no one record.
const MergeSource = "merge of "

// TopicSource is the position of a record in a topic.
func TopicSource(claim stream.Claim, offset int64) Source {
	return Source{Topic: string(claim.Topic), Partition: &claim.Partition, Offset: &offset}
}

func (s Source) String() string {
	if s.Topic != "" {
		return fmt.Sprintf("%s[%d]@%d", s.Topic, *s.Partition, *s.Offset)
	}
	return fmt.Sprintf("%s:%d", s.File, s.Line)
}

// NewReject keeps a record with the reason why it was refused.
func NewReject(source Source, key, value []byte, cause error) Reject {
	const longest = 1000
	r := Reject{Source: source, Reason: cause.Error(), Key: key, Value: value}
	r.ID = Hash(append([]byte(source.String()), value...))[:32]
	if fault := (*event.Error)(nil); errors.As(cause, &fault) {
		r.Field, r.Reason = fault.Field, fault.Reason
	}
	r.Field, r.Reason = r.Field[:min(len(r.Field), longest)], r.Reason[:min(len(r.Reason), longest)]
	return r
}

// ReadAs adds what is needed to correct the record and send it again.
func (r Reject) ReadAs(kind event.Kind, fields []byte) Reject {
	const room = 64 << 10 // what the largest part leaves of a record
	r.Kind = kind
	if len(fields) <= room && !bytes.Equal(fields, r.Value) {
		r.Fields = fields
	}
	return r
}

// Settle marks a reject as dealt with, by a tombstone on the rejects topic.
func Settle(out *stream.Outgoing, rejectID string) {
	out.AddTo(stream.Rejects, 0, stream.Record{Key: []byte(rejectID)})
	// The first release placed a reject by its id.
	if partition := out.PartitionOf(stream.Rejects, rejectID); partition != 0 {
		out.AddTo(stream.Rejects, partition, stream.Record{Key: []byte(rejectID)})
	}
}

func (r Reject) String() string {
	return fmt.Sprintf("%s: %v", r.Source, &event.Error{Field: r.Field, Reason: r.Reason})
}

// AddTo places the reject on the rejects topic, in parts if it must.
func (r Reject) AddTo(out *stream.Outgoing) {
	const partBytes = 300 << 10 // for each of key and value, which grow by a third when encoded
	keys, values := slices.Collect(slices.Chunk(r.Key, partBytes)), slices.Collect(slices.Chunk(r.Value, partBytes))
	parts := max(len(keys), len(values))
	if parts <= 1 {
		r.addWhole(out)
		return
	}
	keys, values = append(keys, make([][]byte, parts)...), append(values, make([][]byte, parts)...)
	for i := range parts {
		r.Key, r.Value, r.Part, r.Parts = keys[i], values[i], i+1, parts
		r.addWhole(out)
	}
}

// addWhole uses the first partition, however many the topic has, so that rows are sent again in their order.
func (r Reject) addWhole(out *stream.Outgoing) {
	out.AddTo(stream.Rejects, 0, stream.Record{Key: []byte(r.ID), Value: Encode(r), Headers: out.Headers})
}
