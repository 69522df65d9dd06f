package demo

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"io"
	"log"
	"net/http"
)

// webhook stands where a user's pager or chat would, and prints what it gets.
type webhook struct {
	url    string
	server *http.Server
}

func listenForAlerts(out *log.Logger) (*webhook, error) {
	listener, err := listenOnLoopback()
	if err != nil {
		return nil, err
	}
	path := "/" + rand.Text() // so that only the demo's cloud can write to the terminal
	routes := http.NewServeMux()
	routes.HandleFunc("POST "+path, func(w http.ResponseWriter, r *http.Request) {
		var pretty bytes.Buffer
		body, err := io.ReadAll(io.LimitReader(r.Body, maxBodyBytes))
		if err != nil || json.Indent(&pretty, body, "", "  ") != nil {
			http.Error(w, "the body is not JSON", http.StatusBadRequest)
			return
		}
		out.Printf("The webhook received:\n%s", &pretty)
	})
	server := &http.Server{Handler: routes, ReadTimeout: requestTimeout}
	go func() { _ = server.Serve(listener) }() // ends with close
	return &webhook{url: "http://" + listener.Addr().String() + path, server: server}, nil
}

func (w *webhook) close() { _ = w.server.Close() }
