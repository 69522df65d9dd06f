// Package firmwareconfig embeds Farpulse's configurations for TI's radars. README.md says which to take.
package firmwareconfig

import (
	"embed"
	"io/fs"
	"path"
	"strings"
)

//go:embed ti/*.cfg
var files embed.FS

// Profile is one .cfg file. All but Name and Text comes from the comments at its top.
type Profile struct {
	// Name is the file's, without .cfg.
	Name string
	// Board is a name that check-cfg --board takes.
	Board string
	// Firmware is what must be flashed on the board.
	Firmware string
	Use      string
	Text     string
}

// All gives the profiles in the order of their names.
func All() []Profile {
	paths, _ := fs.Glob(files, "ti/*.cfg") // only a bad pattern fails
	profiles := make([]Profile, len(paths))
	for i, file := range paths {
		profiles[i], _ = Lookup(strings.TrimSuffix(path.Base(file), ".cfg"))
	}
	return profiles
}

// Lookup finds a profile by its name, in any letter case.
func Lookup(name string) (Profile, bool) {
	name = strings.ToLower(name)
	raw, err := files.ReadFile("ti/" + name + ".cfg")
	if err != nil {
		return Profile{}, false
	}
	field := func(label string) string {
		_, rest, _ := strings.Cut(string(raw), "% "+label+":")
		value, _, _ := strings.Cut(rest, "\n")
		return strings.TrimSpace(value)
	}
	return Profile{Name: name, Board: field("Board"), Firmware: field("Firmware"), Use: field("Use"), Text: string(raw)}, true
}
