package receipt

import (
	"strconv"
	"testing"

	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

func TestASpoolKeepsBothOrdersBeyondItsMemory(t *testing.T) {
	s := newSpool(100)
	defer func() { streamtest.Must(t, s.close()) }()
	var all, third, got []string
	for i := range 1000 {
		all = append(all, strconv.Itoa(i))
		if i%7 == 3 {
			third = append(third, all[i])
		}
		streamtest.Must(t, s.add(i%7, []byte(all[i])))
		streamtest.Equal(t, s.heldSize < 100, true)
	}
	collect := func(entry []byte) error {
		got = append(got, string(entry))
		return nil
	}
	streamtest.Must(t, s.eachIn(3, collect))
	streamtest.Equal(t, got, third)
	got = nil
	streamtest.Must(t, s.each(collect))
	streamtest.Equal(t, got, all)
}
