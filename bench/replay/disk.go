//go:build linux

package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/varsel-risk/varsel/internal/base/wait"
)

// watchDisk samples the room that a process takes in a folder, until the function that it returns gives the peak.
func watchDisk(dir string, pid int) (peak func() int64) {
	ctx, stop := context.WithCancel(context.Background())
	result := make(chan int64)
	go func() {
		var most int64
		for wait.For(ctx, 200*time.Millisecond) == nil {
			most = max(most, folderBytes(dir)+namelessBytes(pid))
		}
		result <- max(most, folderBytes(dir))
	}()
	return func() int64 {
		stop()
		return <-result
	}
}

// Files come and go while they are counted, so one that can't be read counts as empty.

func folderBytes(dir string) (total int64) {
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
		total += fileBytes(path)
		return nil
	})
	return total
}

// namelessBytes counts the files that the process has removed, and still holds open.
func namelessBytes(pid int) (total int64) {
	links, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, link := range links {
		target, _ := os.Readlink(link)
		if strings.HasSuffix(target, " (deleted)") {
			total += fileBytes(link)
		}
	}
	return total
}

func fileBytes(path string) int64 {
	const blockBytes = 512
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return info.Sys().(*syscall.Stat_t).Blocks * blockBytes
}
