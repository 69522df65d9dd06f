package testkit

import (
	"net/http"
	"strings"
	"testing"
)

func TestMosquittoComesBackOnItsAddress(t *testing.T) {
	broker := StartMosquitto(t, "")
	broker.Stop()
	if listening(broker.Addr) {
		t.Fatal("the broker still listens after Stop")
	}
	broker.Start()
	if !listening(broker.Addr) {
		t.Fatal("the broker does not listen after Start")
	}
}

func TestInfluxTakesVersion2Writes(t *testing.T) {
	response, err := http.Post(StartInflux(t)+"/api/v2/write?bucket=farpulse", "text/plain", strings.NewReader("probe value=1"))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusNoContent {
		t.Fatalf("the write got %s", response.Status)
	}
}
