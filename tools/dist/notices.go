package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var licenceName = regexp.MustCompile(`(?i)(licen[cs]e|^copying|^notice|^patents)`)

// notices gathers the licences of Go and of every module that is linked in.
func (p platform) notices(ctx context.Context) ([]byte, error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}	{{.Dir}}	{{$.Dir}}{{end}}{{end}}`
	packages, err := p.runGo(ctx, "list", "-deps", "-f", format, "./cmd/...")
	if err != nil {
		return nil, err
	}
	goroot, err := p.runGo(ctx, "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	folders := map[string][]string{"Go": {strings.TrimSpace(goroot)}}
	for line := range strings.Lines(packages) {
		module, dirs, _ := strings.Cut(strings.TrimSpace(line), "\t")
		root, dir, _ := strings.Cut(dirs, "\t")
		// Code that a module has borrowed has its licence in the package's folder, or above it.
		for ; len(dir) >= len(root) && root != ""; dir = filepath.Dir(dir) {
			folders[module] = append(folders[module], dir)
		}
	}
	text := []byte("Varsel's programs contain the following software, under these terms.\n")
	for _, module := range slices.Sorted(maps.Keys(folders)) {
		terms, err := licencesIn(slices.Compact(slices.Sorted(slices.Values(folders[module]))))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", module, err)
		}
		text = fmt.Appendf(text, "\n%s\n%s\n%[1]s\n%[3]s", strings.Repeat("=", 78), module, terms)
	}
	return text, nil
}

func licencesIn(folders []string) (text []byte, err error) {
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !licenceName.MatchString(entry.Name()) || filepath.Ext(entry.Name()) == ".go" {
				continue
			}
			// Some modules keep a folder of licences.
			files, err := collect(os.DirFS(folder), 0, entry.Name())
			if err != nil {
				return nil, err
			}
			for _, f := range files {
				text = fmt.Appendf(text, "\n%s\n", f.content)
			}
		}
	}
	if len(text) == 0 {
		return nil, fmt.Errorf("%s has no licence file", folders[0])
	}
	return text, nil
}
