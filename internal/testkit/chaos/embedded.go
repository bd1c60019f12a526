//go:build linux

package chaos

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/varsel-risk/varsel/internal/app/config"
	"github.com/varsel-risk/varsel/internal/base/wait"
	"github.com/varsel-risk/varsel/internal/record/store"
)

// embedded is varsel serve on a data folder, fed through its API.
type embedded struct {
	*ground
	// smallDisk asks for a file system that is safe to fill, and mounted says that there is one.
	smallDisk, mounted bool
	address            string
	server             *process
	// ranOut counts the times that the server has stopped for want of space.
	ranOut atomic.Int64
	// accepted is the last request that the server took.
	accepted atomic.Pointer[[]byte]
}

const diskBytes = 384 << 20

var noSpace = regexp.MustCompile(`disk is full|disk I/O error|no space left`)

func (e *embedded) start(ctx context.Context, g *ground) error {
	ports, err := freePorts(1)
	if err != nil {
		return err
	}
	c := config.Default()
	e.ground, e.address, c.Data = g, loopback(ports[0]), g.path("data")
	if err := os.Mkdir(c.Data, 0o700); err != nil {
		return err
	}
	e.mounted = e.smallDisk && unix.Mount("tmpfs", c.Data, "tmpfs", 0, fmt.Sprintf("size=%d", diskBytes)) == nil
	if e.mounted {
		g.onClear(func() error { return unix.Unmount(c.Data, unix.MNT_DETACH) })
	} else if e.smallDisk {
		g.Note("mounting isn't permitted, so a limit on the size of files stands in for a full disk")
	}
	if err := g.connect(ctx, c); err != nil {
		return err
	}
	excused := func(log []byte) bool {
		full := e.smallDisk && noSpace.Match(log)
		if full {
			e.ranOut.Add(1)
		}
		return full
	}
	// Every record that was ever published is evidence.
	variables := []string{"VARSEL_RETENTION_WHOLE_LOG=true"}
	e.server, err = g.launchService("serve", excused, variables,
		"varsel", "serve", "--data", c.Data, "--listen", e.address)
	return err
}

func (e *embedded) send(ctx context.Context, s step) error {
	for events := range slices.Chunk(s.events, 2000) {
		var body []byte
		for _, sent := range events {
			body = append(sent.AppendJSON(body), '\n')
		}
		if err := e.post(ctx, append(body, s.faulty...)); err != nil {
			return err
		}
	}
	return nil
}

func (e *embedded) post(ctx context.Context, body []byte) error {
	endpoint := "http://" + e.address + "/api/v1/events"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, endpoint, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/x-ndjson")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusAccepted {
		return fmt.Errorf("%s: %s", response.Status, answer)
	}
	e.accepted.Store(&body)
	return err
}

func (e *embedded) faults() []fault {
	return []fault{
		{name: "kill the server", target: "server", weight: 6, inject: e.kill},
		{
			name: "kill the server in an activation", target: "server", weight: 1, inActivation: true,
			inject: e.killInActivation,
		},
		{name: "fill the disk", target: "server", weight: 3, inject: e.fillDisk},
	}
}

func (e *embedded) kill(context.Context) (cure, error) { return nil, e.server.restart(syscall.SIGKILL) }

// killInActivation strikes when the version is stored, before the scorers have checkpointed under it.
func (e *embedded) killInActivation(ctx context.Context) (cure, error) {
	if err := awaitNewVersion(ctx, e.env.Store); err != nil {
		return nil, err
	}
	return e.kill(ctx)
}

func awaitNewVersion(ctx context.Context, s *store.Store) error {
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	for {
		if announcing, _ := store.Get(ctx, s, announcesModel); announcing {
			return nil
		}
		if wait.For(ctx, time.Millisecond) != nil {
			return errMissed
		}
	}
}

// fillDisk counts only if the server runs out of space. SQLite has room of its own at first, which repeating a request
// uses up.
func (e *embedded) fillDisk(ctx context.Context) (cure, error) {
	before := e.ranOut.Load()
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	var failure error
	missed := persist(ctx, func() error {
		if e.ranOut.Load() > before {
			return nil
		}
		// Again and again, as SQLite gives space back.
		failure = e.takeSpace()
		if failure != nil {
			return nil
		}
		err := e.post(ctx, *e.accepted.Load())
		if err != nil && strings.Contains(err.Error(), "could not all be stored") {
			return nil
		}
		return errMissed
	})
	failure = errors.Join(failure, e.giveSpace())
	if failure != nil {
		return nil, failure
	}
	return nil, missed
}

func (e *embedded) takeSpace() error {
	if !e.mounted {
		return e.limitFiles(1 << 16)
	}
	ballast, err := os.OpenFile(e.path("data/ballast"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	for block := make([]byte, 1<<20); err == nil; {
		_, err = ballast.Write(block)
	}
	if errors.Is(err, syscall.ENOSPC) {
		err = nil
	}
	return errors.Join(err, ballast.Close())
}

func (e *embedded) giveSpace() error {
	if !e.mounted {
		return e.limitFiles(unix.RLIM_INFINITY)
	}
	return os.Remove(e.path("data/ballast"))
}

func (e *embedded) limitFiles(bytes uint64) error {
	current := e.server.current()
	select {
	case <-current.ended:
		return nil
	default:
	}
	limit := &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}
	if err := unix.Prlimit(current.Pid, unix.RLIMIT_FSIZE, limit, nil); !errors.Is(err, unix.ESRCH) {
		return err
	}
	return nil
}
