package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// runForText gives the exit status of a command line, its output and its messages.
func runForText(t *testing.T, args ...string) (status int, out, messages string) {
	t.Helper()
	var outText, errText strings.Builder
	status = execute(t.Context(), args, console{&outText, &errText})
	return status, outText.String(), errText.String()
}

func TestProfilesAndCheckCfgSayWhatIsAsked(t *testing.T) {
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"profiles", 0, "6843aop-cab"},
		{"profiles 1642-bed", 0, "\nvitalSignsCfg "},
		{"profiles sofa", 1, `no profile "sofa"`},
		{"check-cfg 1843-chair", 0, "up to 2.50 m; resolution 48.8 mm"},
		{"check-cfg 1843-chair --board IWR6843ISK", 1, "BROKEN   band: the ramp runs from 77.100"},
		{"check-cfg 1843-chair --board 2944", 1, "choose from 1443, 1642"},
		{"check-cfg nowhere.cfg", 1, "neither a file nor a built-in profile"},
	} {
		if status, out, messages := runForText(t, strings.Fields(c.args)...); status != c.status || !strings.Contains(out+messages, c.want) {
			t.Errorf("%s exits with %d and says %q, want %d and %q", c.args, status, out+messages, c.status, c.want)
		}
	}
}

func TestCheckCfgOfAChangedProfileNamesEveryBrokenLimit(t *testing.T) {
	_, text, _ := runForText(t, "profiles", "1843-chair")
	text = strings.NewReplacer("% Board: 1843\n", "", " 96 1 64 ", " 96 1 256 ").Replace(text)
	path := filepath.Join(t.TempDir(), "mine.cfg")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	status, out, messages := runForText(t, "check-cfg", "--json", path)
	var got cfgCheck
	if err := json.Unmarshal([]byte(out), &got); err != nil {
		t.Fatal(err)
	}
	if status != 1 || !strings.HasSuffix(messages, "1843: ramp-time, serial-rate\n") || len(got.Broken) != 2 || !got.BoardAssumed || got.Parts[0].RawFrameBytes != 32*4*256*4 {
		t.Errorf("it exits with %d, says %q and prints %s", status, messages, out)
	}
}
