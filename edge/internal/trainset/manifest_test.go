package trainset

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func readFolder(t *testing.T, manifest, beats string) ([]Recording, error) {
	t.Helper()
	folder := t.TempDir()
	for name, text := range map[string]string{"manifest.csv": manifest, "ecg.csv": beats} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return ReadManifest(folder, nil)
}

func TestAManifestIsReadAsASpreadsheetSavesIt(t *testing.T) {
	for _, files := range [][2]string{
		{"person,file,hr_bpm,beats\np1,a.csv,61.5,ecg.csv\n", "time_s\n0.5\n1.25\n"},
		{"\ufeffTrial one;;;\r\n\r\nPerson;File;HR BPM;Beats\r\np1;\"a.csv\";61,5;ecg.csv\r\n;;;\r\n", "Time_S\r\n0,5\r\n1,25"},
	} {
		got, err := readFolder(t, files[0], files[1])
		if err != nil || len(got) != 1 || got[0].Person != "p1" || got[0].BPM != 61.5 || !slices.Equal(got[0].BeatsS, []float64{0.5, 1.25}) {
			t.Errorf("%q gave %+v, %v", files, got, err)
		}
	}
}

func TestAFaultInAManifestIsNamed(t *testing.T) {
	for manifest, want := range map[string]string{
		"person,file,args\np1,a.csv,77 GHz":   `args: "77" is not a flag`,
		"person,name\np1,a.csv":               "no header names the column file",
		"person,file\n,a.csv":                 "line 2: a row needs a person",
		"person,file,hr_bpm\np1,a.csv,NaN":    `"NaN" is not a number`,
		"person,file,hr_bpm\np1,a.csv,1.1":    "hr_bpm is 1.1",
		"person,file,hr_bpm\np1,a.csv,61,5":   "line 2 has more cells",
		"person,file,beats\np1,a.csv,ecg.csv": "rising seconds",
	} {
		if _, err := readFolder(t, manifest, "time_s\n2\n1\n"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", manifest, err, want)
		}
	}
}
