package api

import (
	"compress/gzip"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/fstest"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

func TestPageIsPublicUnderAStrictPolicyAndSentOnce(t *testing.T) {
	script := strings.Repeat("draw();", 100)
	r := newRig(t, func(c *Config) { c.App.(fstest.MapFS)["app.js"] = &fstest.MapFile{Data: []byte(script)} })
	page := r.anonymous.Do("GET /", "")
	ct.Equal(t, "the body", page.Body, "the page")
	ct.Contains(t, page.Header.Get("Content-Security-Policy"), "default-src 'self'", "frame-ancestors 'none'")

	get := func(encoding, etag string) ct.Answer {
		return r.sending(map[string]string{"Accept-Encoding": encoding, "If-None-Match": etag}).Do("GET /app.js", "")
	}
	packed := get("br, gzip", page.Header.Get("ETag"))
	ct.Equal(t, "with another file's tag", string(ct.Must(io.ReadAll(ct.Must(gzip.NewReader(strings.NewReader(packed.Body)))))), script)
	ct.Equal(t, "its headers", []string{packed.Header.Get("Cache-Control"), packed.Header.Get("Vary"), packed.Header.Get("Content-Encoding")}, []string{"no-cache", "Accept-Encoding", "gzip"})
	for _, encoding := range []string{"identity", "br", "gzip;q=0"} {
		ct.Equal(t, encoding, get(encoding, "").Body, script)
	}
	again := get("gzip", `"other", `+packed.Header.Get("ETag"))
	ct.Equal(t, "with its own tag", []any{again.Status, again.Body}, []any{http.StatusNotModified, ""})
}
