// Package dashboards embeds Farpulse's web app.
package dashboards

import (
	"embed"
	"io/fs"
)

// dist/.keep lets the package compile before the app is built.
//
//go:embed all:dist unbuilt
var files embed.FS

// App gives the web app, with index.html at its root. In a binary that was
// compiled before the app was built, it is one page that says so.
func App() fs.FS { return choose(files) }

func choose(files fs.FS) fs.FS {
	dir := "dist/app"
	if _, err := fs.Stat(files, dir+"/index.html"); err != nil {
		dir = "unbuilt"
	}
	app, _ := fs.Sub(files, dir) // fails only for a malformed name
	return app
}
