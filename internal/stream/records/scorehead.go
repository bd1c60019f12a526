package records

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/go-json-experiment/json"

	"github.com/varsel-risk/varsel/pkg/event"
)

// ScoreHead is what a score is filed under.
type ScoreHead struct {
	FirmID   string     `json:"firm_id"`
	Sequence int64      `json:"sequence"`
	Date     event.Date `json:"date"`
}

var errNoScore = errors.New("it names no firm and sequence number")

// ReadScoreHead reads only the start of a score that begins as Score.AppendJSON has it. Any other is parsed whole.
func ReadScoreHead(record []byte) (ScoreHead, error) {
	head, plain := plainScoreHead(record)
	if plain {
		return head, nil
	}
	return parseScoreHead(record)
}

func parseScoreHead(record []byte) (head ScoreHead, err error) {
	err = json.Unmarshal(record, &head)
	if err == nil && (head.FirmID == "" || head.Sequence < 1) {
		err = errNoScore
	}
	return head, err
}

func plainScoreHead(record []byte) (head ScoreHead, plain bool) {
	rest := record
	plain = bytes.HasSuffix(record, []byte("}"))
	field := func(lead string, end byte) []byte {
		after, found := bytes.CutPrefix(rest, []byte(lead))
		length := bytes.IndexByte(after, end)
		if !found || length < 1 || bytes.IndexByte(after[:length], '\\') >= 0 {
			plain = false
			return nil
		}
		rest = after[length:]
		return after[:length]
	}
	field(`{"id":"`, '"')
	head.FirmID = string(field(`","firm_id":"`, '"'))
	sequence, sequenceErr := strconv.ParseInt(string(field(`","sequence":`, ',')), 10, 64)
	dateErr := head.Date.UnmarshalText(field(`,"date":"`, '"'))
	head.Sequence = sequence
	return head, plain && sequenceErr == nil && dateErr == nil && sequence > 0
}
