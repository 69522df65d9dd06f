package options_test

import (
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/farpulse/farpulse/internal/options"
)

type run struct {
	Data    string `default:"here"`
	SpoolMB int    `name:"spool-mb"`
	Rate    *float64
	Wait    time.Duration
	Mode    string   `enum:"phase,vitals" default:"phase"`
	CSV     bool     `xor:"output"`
	Wire    bool     `xor:"output"`
	Hook    []string `sep:"none"`
	Network []string
	Code    string `env:"PULSE_CODE"`
}

func (r *run) Validate() error {
	if r.SpoolMB < 0 {
		return errors.New("--spool-mb is negative")
	}
	return nil
}

// parse runs "pulse-box run" with the text as its configuration.
func parse(t *testing.T, file string, environment []string, args ...string) (got run, warnings string, err error) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("box.toml", []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	var line struct {
		options.Flags
		Run   run `cmd:""`
		Other struct {
			Only string
		} `cmd:""`
	}
	var stderr strings.Builder
	sources := options.New("pulse-box", append([]string{"PULSE_BOX_CONFIG=box.toml"}, environment...))
	_, err = kong.Must(&line, sources, kong.Writers(&stderr, &stderr)).Parse(append([]string{"run"}, args...))
	return line.Run, stderr.String(), sources.Explain(err)
}

func TestAFlagWinsOverAVariableAndThatOverTheFile(t *testing.T) {
	for name, c := range map[string]struct {
		file, environment, args string
		want                    func(*run)
	}{
		"nothing":             {want: func(*run) {}},
		"the file":            {file: `data = "f"`, want: func(r *run) { r.Data = "f" }},
		"a variable":          {`data = "f"`, "PULSE_BOX_DATA=v", "", func(r *run) { r.Data = "v" }},
		"a flag":              {`data = "f"`, "PULSE_BOX_DATA=v", "--data=a", func(r *run) { r.Data = "a" }},
		"an empty variable":   {`data = "f"`, "PULSE_BOX_DATA=", "", func(r *run) { r.Data = "f" }},
		"an empty value":      {file: `data = ""`, want: func(*run) {}},
		"no file after all":   {`data = "f"`, "", "--config=", func(*run) {}},
		"a flag's own name":   {`code = "f"`, "PULSE_CODE=v", "", func(r *run) { r.Code = "v" }},
		"another's flag":      {file: `only = "x"`, want: func(*run) {}},
		"switched off again":  {"csv = true", "PULSE_BOX_CSV=no", "", func(*run) {}},
		"one of two":          {file: "csv = false\nwire = true", want: func(r *run) { r.Wire = true }},
		"the other of two":    {"csv = true", "", "--wire", func(r *run) { r.Wire = true }},
		"numbers":             {file: "Spool_MB = 1_000\nrate = 1e7\nwait = '3m'", want: func(r *run) { r.SpoolMB, r.Rate, r.Wait = 1000, new(1e7), 3*time.Minute }},
		"lists":               {file: "hook = ['a,b', 'c']\nnetwork = ['d', 'e']", want: func(r *run) { r.Hook, r.Network = []string{"a,b", "c"}, []string{"d", "e"} }},
		"a list of one":       {file: "hook = 'a,b'", want: func(r *run) { r.Hook = []string{"a,b"} }},
		"lists in variables":  {"hook = ['f']", "PULSE_BOX_HOOK=a,b\nc\n PULSE_BOX_NETWORK=d,e", "", func(r *run) { r.Hook, r.Network = []string{"a,b", "c"}, []string{"d", "e"} }},
		"a list is replaced":  {"hook = ['f']", "", "--hook=a", func(r *run) { r.Hook = []string{"a"} }},
		"saved on Windows":    {file: "\ufeff# note\r\ndata = 'é'\r\n", want: func(r *run) { r.Data = "é" }},
		"saved as UTF-16 too": {file: "\xff\xfed\x00a\x00t\x00a\x00=\x00'\x00\xe9\x00'\x00", want: func(r *run) { r.Data = "é" }},
	} {
		t.Run(name, func(t *testing.T) {
			want := run{Data: "here", Mode: "phase"}
			c.want(&want)
			got, warnings, err := parse(t, c.file, strings.Split(c.environment, " "), strings.Fields(c.args)...)
			if err != nil || warnings != "" || !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, %v, %q; want %+v", got, err, warnings, want)
			}
		})
	}
}

func TestAnErrorNamesTheLineAndNoSecret(t *testing.T) {
	for line, want := range map[string]string{
		`cdoe = "s3cret"`:          `unknown key "cdoe"`,
		`config = "other.toml"`:    "unknown key",
		`code = s3cret`:            `name = "text"`,
		`code = "s3cret`:           `name = "text"`,
		"code = 's3cret\xe9'":      "UTF-8",
		`code = ["s3cret"]`:        "one value",
		`code = false`:             "not true or false",
		`code = 2026-01-01`:        "text in quotes",
		`code = {a = "s3cret"}`:    "text in quotes",
		`[run]`:                    "no sections",
		`run.code = "s3cret"`:      "no sections",
		`data = "again"`:           "once",
		`DATA = "again"`:           "set already, at box.toml:2",
		`spool-mb = "many"`:        `"many"`,
		`spool-mb = 1.5`:           `"1.5"`,
		`spool-mb = -1`:            "negative",
		`wait = 180`:               "unit",
		`mode = "loud"`:            `"vitals"`,
		`csv = "perhaps"`:          `"perhaps"`,
		"csv = true\nwire = 'yes'": "--wire is from box.toml:4",
	} {
		_, _, err := parse(t, "# A comment\ndata = 'd'\n"+line+"\n", nil)
		if err == nil || !strings.Contains(err.Error(), "box.toml:3") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s gives %v, want line 3 and %q", line, err, want)
		}
	}
}

func TestOtherErrorsNameTheirSource(t *testing.T) {
	for _, c := range []struct{ file, variable, want string }{
		{"", "PULSE_BOX_SPOOL_MB=-1", "--spool-mb is from PULSE_BOX_SPOOL_MB"},
		{"", "PULSE_BOX_CONFIG=gone.toml", "gone.toml: no such file"},
		{strings.Repeat("#", 2<<20), "", "box.toml is larger"},
	} {
		if _, _, err := parse(t, c.file, []string{c.variable}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestAVariableThatSetsNothingIsPointedOut(t *testing.T) {
	got, warnings, err := parse(t, "", []string{"PULSE_BOX_DAAT=s3cret", "PULSE_BOX_CODE=s3cret", "PULSE_BOX_ONLY=x", "PULSE_DATA=x"})
	want := "pulse-box: warning: PULSE_BOX_CODE is ignored; set PULSE_CODE\npulse-box: warning: PULSE_BOX_DAAT is ignored, since no flag has that name\n"
	if err != nil || warnings != want || got.Data != "here" || got.Code != "" {
		t.Errorf("got %+v, %v and %q", got, err, warnings)
	}
}
