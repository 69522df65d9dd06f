package sim

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

//go:embed scenarios/*.toml
var builtIn embed.FS

const maxFileBytes = 1 << 20

// Names lists the built-in scenarios.
func Names() []string {
	entries, _ := builtIn.ReadDir("scenarios") // embedded, so it is there
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".toml")
	}
	return names
}

// Load reads a built-in scenario or a TOML file.
func Load(nameOrPath string) (Scenario, error) {
	file, err := open(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) {
		return Scenario{}, fmt.Errorf("there is no scenario %q; give a TOML file or one of %s", nameOrPath, strings.Join(Names(), ", "))
	}
	if err != nil {
		return Scenario{}, err
	}
	defer func() { _ = file.Close() }()
	scenario, err := parse(file)
	if err != nil {
		return Scenario{}, fmt.Errorf("scenario %s: %w", nameOrPath, err)
	}
	return scenario, nil
}

func open(nameOrPath string) (io.ReadCloser, error) {
	if slices.Contains(Names(), nameOrPath) {
		return builtIn.Open("scenarios/" + nameOrPath + ".toml")
	}
	return os.Open(nameOrPath)
}

func parse(file io.Reader) (Scenario, error) {
	decoded := transform.NewReader(file, unicode.BOMOverride(unicode.UTF8.NewDecoder()))
	text, err := io.ReadAll(io.LimitReader(decoded, maxFileBytes+1))
	if err != nil {
		return Scenario{}, err
	}
	if len(text) > maxFileBytes {
		return Scenario{}, fmt.Errorf("the file is larger than %d bytes, so it is no scenario", maxFileBytes)
	}
	var scenario Scenario
	err = toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&scenario)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		return Scenario{}, fmt.Errorf("line %d: unknown setting %q; see docs/simulator.md", line, strings.Join(unknown.Errors[0].Key(), "."))
	}
	if malformed, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := malformed.Position()
		return Scenario{}, fmt.Errorf("line %d: %w", line, err)
	}
	if err != nil {
		return Scenario{}, err
	}
	return scenario, scenario.validate()
}
