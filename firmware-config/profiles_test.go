package firmwareconfig

import (
	"os"
	"strings"
	"testing"
)

// The edge's tests hold each profile against its board's limits, and send it to a stand-in.

func TestEveryBoardHasAProfileForEveryPlace(t *testing.T) {
	for _, board := range []string{"1443", "1642", "1843", "1843aop", "6843isk", "6843AOP"} {
		for _, place := range []string{"bed", "chair", "cab"} {
			if profile, found := Lookup(board + "-" + place); !found || profile.Board != strings.ToLower(board) {
				t.Errorf("%s-%s is for the board %q", board, place, profile.Board)
			}
		}
	}
	if _, found := Lookup("../ti/1443-bed"); found {
		t.Error("a path was taken for a name")
	}
}

func TestEveryProfileIsDescribed(t *testing.T) {
	readme, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, profile := range All() {
		if profile.Firmware == "" || profile.Use == "" || !strings.Contains(string(readme), "`"+profile.Name+"`") {
			t.Errorf("%s lacks its firmware, its use, or its place in README.md", profile.Name)
		}
	}
}
