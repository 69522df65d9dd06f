package broker_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

func secretOf(_ context.Context, device string) (wire.Secret, error) {
	if device != "one" && device != "two" {
		return nil, errors.New("no such device")
	}
	return wire.Secret(device), nil
}

func TestEmbeddedBrokerKeepsDevicesApart(t *testing.T) {
	var log ct.Log
	embedded, err := broker.StartEmbedded(broker.EmbeddedConfig{Host: "127.0.0.1", ScratchDir: t.TempDir(), SecretOf: secretOf, Log: log.Logger()})
	ct.OK(t, err)
	t.Cleanup(embedded.Close)
	embedded.Admit()
	checkDevicesAreApart(t, embedded.CloudLogin())
	ct.Contains(t, log.String(), "refused an MQTT login", "enrolment code")
}

func TestDocumentedMosquittoACLKeepsDevicesApart(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testkit.Root(t), "docs", "cloud.md"))
	ct.OK(t, err)
	acl, passwords := filepath.Join(t.TempDir(), "acl"), filepath.Join(t.TempDir(), "passwords")
	ct.OK(t, os.WriteFile(acl, regexp.MustCompile("# /etc/mosquitto/acl\n[^`]+").Find(manual), 0o600))
	logins := fmt.Sprintf("farpulse-cloud:its-own\none:%s\ntwo:%s\n", wire.Secret("one").Password(), wire.Secret("two").Password())
	ct.OK(t, os.WriteFile(passwords, []byte(logins), 0o600))
	ct.OK(t, exec.Command(testkit.Tool(t, "mosquitto_passwd", "FARPULSE_MOSQUITTO_PASSWD"), "-U", passwords).Run())

	mosquitto := testkit.StartMosquitto(t, "allow_anonymous false\npassword_file "+passwords+"\nacl_file "+acl)
	checkDevicesAreApart(t, broker.Login{URL: "tcp://" + mosquitto.Addr, User: "farpulse-cloud", Password: "its-own"})
}

// checkDevicesAreApart follows each forbidden message with an allowed one, which must be the first to arrive.
func checkDevicesAreApart(t *testing.T, cloud broker.Login) {
	for user, password := range map[string]string{"one": wire.Secret("two").Password(), "three": wire.Secret(nil).Password(), "": ""} {
		if _, err := ct.Dial(t, cloud.URL, user, password); err == nil {
			t.Errorf("%q got in with the password %q", user, password)
		}
	}
	var received ct.Log
	connect := func(login broker.Login) (*broker.Link, error) {
		link := broker.NewLink(login, new(ct.Log).Logger(), time.Now)
		t.Cleanup(link.Close)
		return link, link.Connect(t.Context(), func(_ string, payload []byte) { _, _ = received.Write(payload) })
	}
	_, err := connect(broker.Login{URL: cloud.URL, User: cloud.User, Password: "wrong"})
	ct.Contains(t, fmt.Sprint(err), "refused the login", "FARPULSE_BROKER_PASSWORD")
	link, err := connect(cloud)
	ct.OK(t, err)
	ct.OK(t, link.Retain(t.Context(), wire.SettingsTopic("two"), []byte("kept for two")))

	one := ct.Enrol(t, wire.Enrolment{Broker: cloud.URL, Device: "one", Secret: wire.Secret("one")})
	two := ct.Enrol(t, wire.Enrolment{Broker: cloud.URL, Device: "two", Secret: wire.Secret("two")})
	ct.Equal(t, "two's first message", string(two.Next().Payload()), "kept for two")
	others := []string{wire.DataTopic("two"), wire.AckTopic("two"), wire.SettingsTopic("two")}
	for _, filter := range append(others, "#", "farpulse/v1/+/ack", wire.AllDataTopics, "$MQTT/sub/+", "$MQTT/sub/#") {
		one.Subscribe(filter)
	}
	for _, topic := range append(others, wire.AckTopic("one")) {
		one.Publish(topic, []byte("forged;"))
	}
	one.Publish(wire.DataTopic("one"), []byte("from one;"))
	two.Publish(wire.DataTopic("two"), []byte("from two;"))
	testkit.Eventually(t, "both devices' data", func() bool { return strings.Count(received.String(), "from") == 2 })
	ct.Equal(t, "the cloud got a forgery", strings.Contains(received.String(), "forged"), false)

	ct.OK(t, link.Retain(t.Context(), wire.SettingsTopic("two"), []byte("settings for two")))
	ct.Equal(t, "two's second message", string(two.Next().Payload()), "settings for two")
	link.Send(wire.AckTopic("two"), []byte("for two"))
	link.Send(wire.AckTopic("one"), []byte("for one"))
	ct.Equal(t, "two's third message", string(two.Next().Payload()), "for two")
	ct.Equal(t, "one's first message", string(one.Next().Payload()), "for one")
}

// An edge that has never connected ends when it is refused, so a fault of the database must not look like a refusal.
func TestALoginThatCannotBeCheckedIsNotRefused(t *testing.T) {
	var log ct.Log
	failing := func(context.Context, string) (wire.Secret, error) { return nil, broker.ErrCannotCheck }
	embedded := ct.Must(broker.StartEmbedded(broker.EmbeddedConfig{Host: "127.0.0.1", ScratchDir: t.TempDir(), SecretOf: failing, Log: log.Logger()}))
	t.Cleanup(embedded.Close)
	embedded.Admit()
	if _, err := ct.Dial(t, embedded.CloudLogin().URL, "one", wire.Secret(nil).Password()); !errors.Is(err, io.EOF) {
		t.Errorf("the connection ended with %v", err)
	}
	ct.Contains(t, log.String(), "check the database")
}

// NATS would stop at 1,000, which is 500 edges.
func TestTheEmbeddedBrokerTakesOverAThousandSubscriptions(t *testing.T) {
	embedded := ct.Must(broker.StartEmbedded(broker.EmbeddedConfig{Host: "127.0.0.1", ScratchDir: t.TempDir(), SecretOf: secretOf, Log: new(ct.Log).Logger()}))
	t.Cleanup(embedded.Close)
	cloud := embedded.CloudLogin()
	const clients, eachSubscribes = 17, 60
	for i := range clients {
		client := ct.Must(ct.Dial(t, cloud.URL, cloud.User, cloud.Password))
		for j := range eachSubscribes {
			client.Subscribe(fmt.Sprint(i, "/", j))
		}
		client.Publish(fmt.Sprint(i, "/", eachSubscribes-1), []byte("to the last"))
		ct.Equal(t, "the message", string(client.Next().Payload()), "to the last")
	}
}
