package receipt

import "testing"

// HoldOnly makes batches spill early, until the test ends.
func HoldOnly(t *testing.T, bytes int) {
	usual := heldBytes
	heldBytes = bytes
	t.Cleanup(func() { heldBytes = usual })
}
