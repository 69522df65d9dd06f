package options

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"
	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxFileBytes = 1 << 20

// readFile gives a file's entries by flag. No error repeats a value, which may be a secret.
func readFile(path string, flags map[string]*kong.Flag) (map[string]entry, error) {
	text, err := readText(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the configuration: %w", err)
	}
	var values map[string]any
	if err := toml.Unmarshal(text, &values); err != nil {
		if malformed, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := malformed.Position()
			path += ":" + strconv.Itoa(line)
		}
		return nil, fmt.Errorf(`%s: %w; write each flag once, as name = "text", name = 5 or name = true`, path, err)
	}
	// The decoder keeps no lines, so its parser goes over the text again.
	var parser unstable.Parser
	parser.Reset(text)
	entries := map[string]entry{}
	for parser.NextExpression() {
		keys := parser.Expression().Key()
		keys.Next()
		key := string(keys.Node().Data)
		name := strings.ToLower(strings.ReplaceAll(key, "_", "-"))
		found := entry{origin: fmt.Sprintf("%s:%d", path, parser.Shape(keys.Node().Raw).Start.Line)}
		earlier, repeated := entries[name]
		switch {
		case parser.Expression().Kind != unstable.KeyValue || !keys.IsLast():
			return nil, fmt.Errorf("%s: this file has no sections; give each flag its bare name", found.origin)
		case flags[name] == nil:
			return nil, fmt.Errorf("%s: unknown key %.60q; a key is the name of a flag without its --, and passwords and tokens go in the environment", found.origin, key)
		case repeated:
			return nil, fmt.Errorf("%s: %s is set already, at %s", found.origin, name, earlier.origin)
		case !found.take(values[key]):
			return nil, fmt.Errorf("%s: the value of %s must be text in quotes, a number, true, false or a list", found.origin, name)
		}
		entries[name] = found
	}
	return entries, parser.Error()
}

func readText(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	// Without a byte order mark the bytes stay, so that a wrong encoding is refused and not guessed at.
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)), maxFileBytes+1))
	if len(text) > maxFileBytes {
		return nil, fmt.Errorf("%s is larger than %d bytes", path, maxFileBytes)
	}
	return text, err
}

// take reports whether a flag could have such a value.
func (e *entry) take(value any) bool {
	items := []any{value}
	if list, ok := value.([]any); ok {
		items, e.list = list, true
	}
	for _, item := range items {
		switch item := item.(type) {
		case bool:
			e.texts, e.boolean = append(e.texts, strconv.FormatBool(item)), true
		case float64:
			e.texts = append(e.texts, strconv.FormatFloat(item, 'f', -1, 64))
		case string, int64:
			e.texts = append(e.texts, fmt.Sprint(item))
		default:
			return false
		}
	}
	return true
}
