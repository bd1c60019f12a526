package trial

import (
	"fmt"
	"os"
	"runtime"
	"strings"
)

// field returns a line's value in one of Linux's /proc files.
func field(path, name string) string {
	text, _ := os.ReadFile(path) // what can't be read is reported as unknown
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return "unknown"
}

func kilobytes(value string) float64 {
	var count float64
	_, _ = fmt.Sscan(value, &count) // zero if unknown
	return 1024 * count
}

// PeakBytes returns the most memory that a running process has held, or zero once it has ended.
func PeakBytes(pid int) float64 {
	return kilobytes(field(fmt.Sprintf("/proc/%d/status", pid), "VmHWM"))
}

// Hardware describes the machine in one line.
func Hardware() string {
	return fmt.Sprintf("%s, %d cores, %.0f GB, %s/%s, %s", field("/proc/cpuinfo", "model name"), runtime.NumCPU(),
		kilobytes(field("/proc/meminfo", "MemTotal"))/1e9, runtime.GOOS, runtime.GOARCH, runtime.Version())
}
