package records

import (
	"testing"

	"github.com/varsel-risk/varsel/pkg/event"
)

func TestAScoresHeadIsReadWhateverItsFirmIsCalled(t *testing.T) {
	for id, wantPlain := range map[string]bool{"5566": true, "Åkeri, 1": true, `a","sequence":9`: false, `a\`: false} {
		score := Score{ID: id + "/12", FirmID: id, Sequence: 12, Date: event.NewDate(2024, 2, 29)}
		record := score.AppendJSON(nil)
		head, err := ReadScoreHead(record)
		_, plain := plainScoreHead(record)
		if err != nil || head != (ScoreHead{id, 12, score.Date}) || plain != wantPlain {
			t.Errorf("%s: got %+v and %v, and plain is %v", record, head, err, plain)
		}
	}
}

func TestAStrangerHasNoScoresHead(t *testing.T) {
	for _, record := range []string{
		``, `text`, `{}`, `{"firm_id":"A"}`,
		`{"id":"A/0","firm_id":"A","sequence":0,"date":"2024-01-01"}`,
		`{"id":"A/1","firm_id":"A","sequence":1,"date":"2024-02-30"}`,
		`{"id":"A/1","firm_id":"A","sequence":1,"date":"2024-01-01","status":"li`,
	} {
		if head, err := ReadScoreHead([]byte(record)); err == nil {
			t.Errorf("%s: got %+v", record, head)
		}
	}
}
