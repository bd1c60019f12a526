package main

import (
	"bufio"
	"encoding/json"
	"os"

	"github.com/varsel-risk/varsel/internal/console/receipt"
)

// preview prints a dry run's events: as JSON lines, or with --json as one object with the summary.
type preview struct {
	asObject bool
	events   []json.RawMessage
	lines    *bufio.Writer
}

func newPreview(asObject bool) *preview {
	return &preview{asObject: asObject, events: []json.RawMessage{}, lines: bufio.NewWriter(os.Stdout)}
}

func (p *preview) add(event []byte) error {
	if p.asObject {
		p.events = append(p.events, event)
		return nil
	}
	_, err := p.lines.Write(append(event, '\n'))
	return err
}

// finish prints no object if reading failed, since its counts would be wrong.
func (p *preview) finish(summary receipt.Receipt, readErr error) error {
	if !p.asObject || readErr != nil {
		return p.lines.Flush()
	}
	return printJSON(struct {
		receipt.Receipt
		Events []json.RawMessage `json:"events"`
	}{summary, p.events})
}
