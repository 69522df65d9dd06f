package completion_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/farpulse/farpulse/internal/completion"
)

func script(t *testing.T, shell string) string {
	var line struct {
		Config string
		Run    struct {
			Mode   string `enum:"phase,vitals" default:"phase" help:"The edge's [mode]: one. And more."`
			Model  string
			Mobile bool `hidden:""`
		} `cmd:"" help:"Run the edge's radar."`
		Completion completion.Command `cmd:""`
	}
	var out strings.Builder
	command, err := kong.Must(&line, kong.Name("pulse-box"), kong.Writers(&out, &out)).Parse([]string{"completion", shell})
	if err == nil {
		err = command.Run()
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestBashCompletesCommandsFlagsAndChoices(t *testing.T) {
	for words, want := range map[string]string{
		"''":                    "run completion",
		"--c":                   "--config",
		"--config ''":           "",
		"--config a.toml r":     "run",
		"run --mo":              "--mode --model",
		"run --mode ''":         "phase vitals",
		"run --mode =":          "phase vitals",
		"run --mode = v":        "vitals",
		"run --model ''":        "",
		"run completion --mode": "--mode --model",
		"completion z":          "zsh",
	} {
		press := "COMP_WORDS=(pulse-box " + words + `); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _pulse-box; echo "${COMPREPLY[*]}"`
		got, err := exec.Command("bash", "--norc", "-c", script(t, "bash")+press).CombinedOutput()
		if err != nil || string(got) != want+"\n" {
			t.Errorf("after %s, bash offers %q (%v), want %q", words, got, err, want)
		}
	}
}

func TestHelpTextsAreQuoted(t *testing.T) {
	for shell, want := range map[string]string{
		"zsh":  `'*--mode=[The edge'\''s (mode): one]:value:(phase vitals)'`,
		"fish": `-l mode -x -a 'phase vitals' -d 'The edge'\''s (mode): one'`,
	} {
		if got := script(t, shell); !strings.Contains(got, want) {
			t.Errorf("%s lacks %s:\n%s", shell, want, got)
		}
	}
}
