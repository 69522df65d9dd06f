package dashboards

import (
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
)

func TestIndexIsTheAppOnceBuiltAndANoticeBefore(t *testing.T) {
	notice, err := files.ReadFile("unbuilt/index.html")
	if err != nil {
		t.Fatal(err)
	}
	tree := fstest.MapFS{"dist/.keep": {}, "unbuilt/index.html": {Data: notice}}
	wantIndex(t, choose(tree), "make build")

	tree["dist/app/index.html"] = &fstest.MapFile{Data: []byte("the app")}
	wantIndex(t, choose(tree), "the app")

	wantIndex(t, App(), "<title>Farpulse</title>")
}

func wantIndex(t *testing.T, app fs.FS, want string) {
	t.Helper()
	index, err := fs.ReadFile(app, "index.html")
	if err != nil || !strings.Contains(string(index), want) {
		t.Errorf("index.html lacks %q: %q, %v", want, index, err)
	}
}
