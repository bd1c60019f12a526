//go:build integration

package store

import (
	"context"
	"io"
	"net"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/varsel-risk/varsel/internal/stacktest"
	"github.com/varsel-risk/varsel/internal/stream"
	"github.com/varsel-risk/varsel/internal/stream/streamtest"
)

const shortPatience = 500 * time.Millisecond

func TestIntegrationAFrozenCheckpointDoesNotHoldUpItsSuccessor(t *testing.T) {
	open := onPostgres(t)
	frozen, successor := mustOpen(t, open), mustOpen(t, open)
	frozen.Patience = shortPatience
	var position Position
	claim := func(tx *Tx) (err error) {
		position, err = tx.Claim("scorer", stream.Events, 0)
		return err
	}
	update(t, frozen, claim)
	stale, attempts := position, 0
	err := frozen.Update(t.Context(), func(tx *Tx) error {
		err := tx.Advance(stale)
		if attempts++; attempts == 1 {
			streamtest.Must(t, successor.Update(streamtest.Context(t), claim))
		}
		return err
	})
	streamtest.ErrorIs(t, err, ErrFenced)
}

func TestIntegrationASlowTransactionGetsMoreTime(t *testing.T) {
	s := mustOpen(t, onPostgres(t))
	s.Patience = 50 * time.Millisecond
	streamtest.Must(t, s.Update(streamtest.Context(t), func(tx *Tx) error {
		time.Sleep(3 * s.Patience)
		return Reviewed.Set(tx, 737000)
	}))
	streamtest.Equal(t, get(t, s, Reviewed.Get), 737000)
}

// mute passes a client's bytes on to a server until told not to, and then keeps the server's end open, as a frozen process would.
func mute(t *testing.T, server string) (address string, silence func()) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	streamtest.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	silent := make(chan struct{})
	relay := func(client net.Conn) {
		defer client.Close()
		upstream, err := net.Dial("tcp", server)
		if err != nil {
			return
		}
		defer upstream.Close()
		go func() { _, _ = io.Copy(client, upstream) }()
		for buffer := make([]byte, 4096); err == nil; {
			var count int
			count, err = client.Read(buffer)
			select {
			case <-silent:
				<-t.Context().Done()
				return
			default:
				_, _ = upstream.Write(buffer[:count])
			}
		}
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go relay(client)
		}
	}()
	return listener.Addr().String(), sync.OnceFunc(func() { close(silent) })
}

func TestIntegrationASilentMonitorLosesTheLead(t *testing.T) {
	direct := stacktest.PostgresURL(t)
	relayed, err := url.Parse(direct)
	streamtest.Must(t, err)
	var silence func()
	relayed.Host, silence = mute(t, relayed.Host)
	leads := make(chan string, 8)
	lead := func(name, address string) {
		s := mustOpen(t, func() (*Store, error) { return OpenPostgres(t.Context(), address, quiet) })
		s.Patience = shortPatience
		go func() {
			_ = s.Lead(t.Context(), func(ctx context.Context) error {
				leads <- name
				<-ctx.Done()
				return nil
			})
		}()
	}
	lead("first", relayed.String())
	streamtest.Equal(t, streamtest.Receive(t, leads), "first")
	silence()
	lead("second", direct)
	streamtest.Equal(t, streamtest.Receive(t, leads), "second")
}
