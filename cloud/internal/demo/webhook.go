package demo

import (
	"crypto/rand"
	"encoding/json"
	"io"
	"log"
	"net/http"
	"net/url"
)

// webhook stands where a user's pagers or chats would, and prints what they are told.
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
	routes.HandleFunc("POST "+path+"/{channel}", func(w http.ResponseWriter, r *http.Request) {
		var notice struct {
			Event string
			Alert *struct {
				Severity, Summary string
				Device            string `json:"device_name"`
			}
		}
		switch err := json.NewDecoder(io.LimitReader(r.Body, maxBodyBytes)).Decode(&notice); {
		case err != nil:
			http.Error(w, "the body is not JSON", http.StatusBadRequest)
		case notice.Alert == nil:
			out.Printf("To %s: %s", r.PathValue("channel"), notice.Event)
		case notice.Event != "summary": // those of the past would bury the links
			out.Printf("To %s: %s, %s, %s: %s", r.PathValue("channel"), notice.Event, notice.Alert.Severity, notice.Alert.Device, notice.Alert.Summary)
		}
	})
	server := &http.Server{Handler: routes, ReadTimeout: requestTimeout}
	go func() { _ = server.Serve(listener) }() // ends with close
	return &webhook{url: "http://" + listener.Addr().String() + path, server: server}, nil
}

func (w *webhook) urlFor(channel string) string { return w.url + "/" + url.PathEscape(channel) }

func (w *webhook) close() { _ = w.server.Close() }
