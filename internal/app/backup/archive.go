package backup

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zip"

	"github.com/varsel-risk/varsel/internal/stream"
)

// Archive is a backup that has been found whole.
type Archive struct {
	Manifest
	files *zip.ReadCloser
}

// Open checks a backup's format and every checksum.
func Open(ctx context.Context, path string) (*Archive, error) {
	files, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		return nil, fmt.Errorf("%s is not a backup, or has been cut short", path)
	} else if err != nil {
		return nil, err
	}
	a := &Archive{files: files}
	if err := a.verify(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), a.Close())
	}
	return a, nil
}

func (a *Archive) verify(ctx context.Context) error {
	if err := a.readManifest(); err != nil {
		return err
	}
	for _, entry := range a.entries() {
		hash := sha256.New()
		err := a.copy(hash, entry.File)
		if err == nil && hex.EncodeToString(hash.Sum(nil)) != entry.SHA256 {
			err = errors.New("its checksum is not the manifest's")
		}
		if err != nil {
			return fmt.Errorf("the backup is damaged: %s: %w", entry.File, err)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (a *Archive) readManifest() error {
	file, err := a.files.Open(manifestName)
	if err != nil {
		return fmt.Errorf("it is not a backup: %w", err)
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, 16<<20))
	if err != nil {
		return fmt.Errorf("the backup is damaged: %s: %w", manifestName, err)
	}
	// The format is read even if the rest has another shape.
	err = json.Unmarshal(text, &a.Manifest)
	switch {
	case a.Format > format:
		return fmt.Errorf("it has format %d, and this release reads up to %d; upgrade Varsel", a.Format, format)
	case err != nil || a.Format < 1 || a.Schema < 1 || len(a.Topics[stream.Events]) == 0:
		return errors.Join(fmt.Errorf("it is not a backup: %s is not Varsel's", manifestName), err)
	}
	return a.refuseNewer()
}

func (a *Archive) copy(to io.Writer, name string) error {
	file, err := a.files.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(to, file)
	return err
}

// Close closes the file.
func (a *Archive) Close() error { return a.files.Close() }
