package notify_test

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/certificate"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
)

const (
	title     = `Zoë "</Say><Dial>1</Dial> & \ Bcc: x@example.org`
	linkStart = "https://farpulse.invalid/ack/"
)

func (r *rig) page(channel notify.Channel, to, title string) {
	r.enqueue(notify.Delivery{
		AlertID: "a", Asks: true, Recipient: notify.Recipient{ChannelID: channel.ID, Type: channel.Type, To: to},
		Message: notify.Message{ID: "a-1", Title: title, Text: "Come", Urgency: rules.Critical, Body: []byte(`{"v":1}`)},
	})
	r.flush(0)
}

func TestMailOverTLSKeepsNamesAsText(t *testing.T) {
	own := ct.Must(certificate.SelfMade(filepath.Join(t.TempDir(), "pem"), []byte(strings.Repeat("k", 32)), []string{"127.0.0.1"}, time.Now()))
	r := newRig(t, func(c *notify.Config) {
		c.Roots = x509.NewCertPool()
		c.Roots.AddCert(own.Leaf)
	})
	server := ct.NewMailServer(t, "smtps", own)
	channel := r.channel(notify.Settings{Type: notify.Email, URL: server.URL, From: "alerts@example.org", Username: "farpulse", Secret: "secret"})
	const twoLines = title + "\r\nCc: y@example.org"
	r.page(channel, "nurse@example.org", twoLines)
	ct.Equal(t, "the delivery", r.state("a"), "delivered false")
	mail := server.Next()
	ct.Equal(t, "the mail", []string{fmt.Sprint(mail.To), mail.Subject, mail.Header.Get("Cc")}, []string{"[nurse@example.org]", twoLines, ""})
	ct.Contains(t, mail.Text, "Come\n\nAcknowledge: "+linkStart)

	startTLS := channel
	startTLS.URL = ct.NewMailServer(t, "smtp", own).URL
	ct.OK(t, r.Outbox.SendNow(t.Context(), startTLS, "nurse@example.org", "", ""))
	channel.Secret = "wrong"
	ct.Contains(t, fmt.Sprint(r.Outbox.SendNow(t.Context(), channel, "nurse@example.org", "", "")), "535")
	r.Outbox.Roots = x509.NewCertPool()
	ct.Contains(t, fmt.Sprint(r.Outbox.SendNow(t.Context(), channel, "nurse@example.org", "", "")), "certificate")
}

func TestASilentServerTimesOut(t *testing.T) {
	r := newRig(t, func(c *notify.Config) { c.Timeout = 200 * time.Millisecond })
	silent := ct.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = silent.Close() }()
	for scheme, kind := range map[string]notify.Type{"smtp://": notify.Email, "http://": notify.Ntfy} {
		channel := r.channel(notify.Settings{Type: kind, URL: scheme + silent.Addr().String(), From: "alerts@example.org"})
		to := map[notify.Type]string{notify.Email: "nurse@example.org", notify.Ntfy: "nurse"}[kind]
		ct.Contains(t, fmt.Sprint(r.Outbox.SendNow(t.Context(), channel, to, "", "")), "no answer within 200ms")
	}
}

func twilio(kind notify.Type, server *ct.Receiver) notify.Settings {
	server.Answer(http.StatusCreated, `{"sid": "X1", "status": "queued"}`)
	return notify.Settings{Type: kind, URL: server.URL, From: "+44 (0)20 7946-0001", Username: "AC1", Secret: "token"}
}

func TestSMSIsFollowedUntilItArrives(t *testing.T) {
	r, server := newRig(t, nil), ct.NewReceiver(t)
	channel := r.channel(twilio(notify.SMS, server))
	r.page(channel, "+442079460000", title)
	request := server.Take()[0]
	form := ct.Must(url.ParseQuery(request.Body))
	ct.Equal(t, "the request", []string{request.Path, request.Header.Get("Authorization"), form.Get("From"), form.Get("To")},
		[]string{"/2010-04-01/Accounts/AC1/Messages.json", "Basic QUMxOnRva2Vu", "+442079460001", "+442079460000"})
	ct.Contains(t, form.Get("Body"), title+"\nCome\nAcknowledge: "+linkStart)
	r.flush(5)
	ct.Equal(t, "while it is queued", r.state("a"), "sent false")
	server.Answer(http.StatusOK, `{"status": "delivered"}`)
	r.flush(10)
	ct.Equal(t, "then", []string{r.state("a"), server.Take()[1].Path}, []string{"delivered false", "/2010-04-01/Accounts/AC1/Messages/X1.json"})

	server.Answer(http.StatusBadRequest, `{"code": 21211, "message": "No such number", "status": 400}`)
	ct.Contains(t, fmt.Sprint(r.Outbox.SendNow(t.Context(), channel, "+442079460000", "", "")), "400", "No such number")
}

func TestACallSpeaksNamesAndFailsIfNobodyPicksUp(t *testing.T) {
	r, server := newRig(t, nil), ct.NewReceiver(t)
	r.page(r.channel(twilio(notify.Voice, server)), "+442079460000", title)
	request := server.Take()[0]
	var markup struct {
		Gather struct {
			Action string `xml:"action,attr"`
			Say    []string
		}
	}
	ct.OK(t, xml.Unmarshal([]byte(ct.Must(url.ParseQuery(request.Body)).Get("Twiml")), &markup))
	ct.Equal(t, "the words", markup.Gather.Say, []string{"This is Farpulse. " + title + ". Come. Press 1 to acknowledge."})
	ct.Contains(t, request.Path+" "+markup.Gather.Action, "/Calls.json "+linkStart)
	server.Answer(http.StatusOK, `{"status": "no-answer"}`)
	r.flush(5)
	ct.Equal(t, "the delivery", r.state("a"), "failed true the network reports no-answer")
}

func TestWebhookIsSigned(t *testing.T) {
	r, server := newRig(t, nil), ct.NewReceiver(t)
	channel := r.channel(notify.Settings{Type: notify.Webhook, URL: server.URL})
	r.page(channel, "", "")
	request := server.Take()[0]
	mac := hmac.New(sha256.New, ct.Must(base64.StdEncoding.DecodeString(strings.TrimPrefix(channel.Secret, "whsec_"))))
	mac.Write([]byte("a-1.1772402400." + request.Body))
	ct.Equal(t, "the headers", []string{request.Header.Get("webhook-id"), request.Header.Get("webhook-timestamp"), request.Header.Get("webhook-signature")},
		[]string{"a-1", "1772402400", "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))})
	ct.Contains(t, request.Body, `{"v":1,"acknowledge_url":"`+linkStart)
}

func TestChannelsStayOffTheServersOwnNetwork(t *testing.T) {
	r, server := newRig(t, func(c *notify.Config) { c.Guard.Allowed = nil }), ct.NewReceiver(t)
	byName := strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	for _, settings := range []notify.Settings{
		{Type: notify.Webhook, URL: server.URL}, {Type: notify.Ntfy, URL: byName}, twilio(notify.SMS, server),
		{Type: notify.Email, URL: strings.Replace(byName, "http", "smtp", 1), From: "alerts@example.org"},
	} {
		settings.Name = "Inside"
		_, err := r.Outbox.SaveChannel(t.Context(), registry.DefaultOrg, notify.Channel{Settings: settings})
		ct.Contains(t, fmt.Sprint(err), "own network", "--allow-network")
		// As if its name had stood for another address when it was saved.
		to := map[notify.Type]string{notify.Ntfy: "nurse", notify.SMS: "+442079460000", notify.Email: "nurse@example.org"}[settings.Type]
		ct.Contains(t, fmt.Sprint(r.Outbox.SendNow(t.Context(), notify.Channel{ID: "c", Settings: settings}, to, "", "")), "own network")
	}
	ct.Equal(t, "requests", len(server.Take()), 0)
}

func TestHeartbeatStopsWhileFarpulseIsUnwell(t *testing.T) {
	r, server := newRig(t, nil), ct.NewReceiver(t)
	ctx, stop := context.WithCancel(t.Context())
	var visits []int
	var beating sync.WaitGroup
	beating.Go(func() {
		r.Outbox.Heartbeat(ctx, server.URL, time.Millisecond, func(context.Context) error {
			if visits = append(visits, len(server.Take())); len(visits) >= 5 {
				stop()
			}
			return map[bool]error{true: errors.New("no broker")}[len(visits) == 2 || len(visits) == 3]
		})
	})
	beating.Wait()
	ct.Equal(t, "visits before each check", visits[:5], []int{0, 1, 0, 0, 1})
}
