// Package release tells which Foretrack is running.
package release

import (
	"cmp"
	"runtime/debug"
)

// Version returns the version of this module, also inside another program.
func Version() string {
	const unknown = "(devel)"
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return unknown
	}
	for _, module := range append(info.Deps, &info.Main) {
		if module.Path == "github.com/foretrack/foretrack" {
			return cmp.Or(module.Version, unknown)
		}
	}
	return unknown
}
