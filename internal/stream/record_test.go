package stream

import (
	"math/rand/v2"
	"testing"

	"github.com/segmentio/kafka-go"
)

func TestKeysArePlacedAsTheLibraryPlacesThem(t *testing.T) {
	random, partitions := rand.New(rand.NewPCG(1, 1)), []int{0}
	for range 2000 {
		key := make([]byte, random.IntN(20))
		for i := range key {
			key[i] = byte(random.Uint32())
		}
		want := kafka.Murmur2Balancer{Consistent: true}.Balance(kafka.Message{Key: key}, partitions...)
		if got := Place(string(key), len(partitions)); got != want {
			t.Fatalf("%q goes to %d of %d, not %d", key, got, len(partitions), want)
		}
		partitions = append(partitions, len(partitions))
	}
}
