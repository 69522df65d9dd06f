package e2e

import (
	"bufio"
	"net/http"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/shared/wire"
)

func TestHealthReachesTheAPIAndTheSignalComesOnRequest(t *testing.T) {
	t.Parallel()
	c := startCloud(t, builtIn)
	d := c.addDevice()
	edge := d.run("--simulate", "sleeping", "--speed", "10", "--mode", "vitals")
	var health *wire.Health
	edge.Await("its health", func() bool {
		health = decode[struct{ Health *wire.Health }](t, c.call(http.MethodGet, "/devices/"+d.ID, "")).Health
		return health != nil
	})
	if health.SendsPhase || !strings.HasPrefix(health.Radar, "simulator") {
		t.Errorf("its health is %+v", health)
	}

	client, url := c.client()
	request, err := http.NewRequest(http.MethodGet, url+"/api/v1/events?detail="+d.ID, nil)
	must(t, err)
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := client.Do(request)
	must(t, err)
	defer response.Body.Close()
	c.call(http.MethodPost, "/devices/"+d.ID+"/signal", "")
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if data, isData := strings.CutPrefix(lines.Text(), "data:"); isData && strings.Contains(data, "person at 1.2 m") {
			signal := decode[struct{ Signal wire.Signal }](t, []byte(data)).Signal
			if signal.Profile == nil || len(signal.Methods) != len(wire.Methods()) {
				t.Errorf("the signal is %s", data)
			}
			return
		}
	}
	t.Errorf("no signal found the sleeper:\n%s", edge.Output())
}
