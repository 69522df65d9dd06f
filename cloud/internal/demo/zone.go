package demo

import (
	"os"
	"strings"
	"time"
)

// machineZone gives the machine's time zone under the name that a site needs, which time.Local hides. Failing that, it gives UTC.
func machineZone() *time.Location {
	if name, set := os.LookupEnv("TZ"); set {
		return firstZone(name)
	}
	link, _ := os.Readlink("/etc/localtime") // either may be missing
	named, _ := os.ReadFile("/etc/timezone")
	return firstZone(link, string(named))
}

// firstZone takes names of zones, or paths of their files.
func firstZone(candidates ...string) *time.Location {
	for _, name := range candidates {
		if _, within, isPath := strings.Cut(name, "zoneinfo/"); isPath {
			name = within
		}
		name = strings.TrimPrefix(strings.TrimSpace(name), ":")
		if zone, err := time.LoadLocation(name); err == nil && name != "" && zone != time.Local {
			return zone
		}
	}
	return time.UTC
}
