package e2e

import (
	"fmt"
	"net/http"
	"testing"
)

func TestTheSecondContactIsToldAfterTheCloudIsKilled(t *testing.T) {
	t.Parallel()
	first, second := startWebhook(t), startWebhook(t)
	c := startCloud(t, builtIn, "--allow-network", "127.0.0.1")
	step := func(hook *webhook) string {
		channel := decode[struct{ ID string }](t, c.call(http.MethodPost, "/channels", `{"name": "Hook", "type": "webhook", "url": "`+hook.url+`"}`))
		return `{"wait_s": 10, "targets": [{"channel_id": "` + channel.ID + `"}]}`
	}
	c.call(http.MethodPost, "/policies", fmt.Sprintf(`{"name": "Nights", "steps": [%s, %s]}`, step(first), step(second)))
	d := c.addDevice()
	d.run("--simulate", "racing-heart", "--seconds", "120", "--speed", "max")
	want := alert{DeviceID: d.ID, Kind: "heart_rate_high", Severity: "critical", State: "open", Origin: "simulated"}
	first.await(t, want)
	c.Kill()
	c.start()
	second.await(t, want)

	second.mu.Lock()
	link := second.link
	second.mu.Unlock()
	response, err := http.Post(link, "", nil)
	must(t, err)
	must(t, response.Body.Close())
	c.Kill()
	c.start()
	want.State = "acknowledged"
	first.await(t, want)
	if got := c.alerts(); len(got) != 1 || got[0] != want {
		t.Errorf("the alerts are %+v", got)
	}
}
