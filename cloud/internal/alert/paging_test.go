package alert_test

import (
	"errors"
	"fmt"
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/cloud/internal/account"
	"github.com/farpulse/farpulse/cloud/internal/alert"
	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/cloud/internal/escalation"
	"github.com/farpulse/farpulse/cloud/internal/notify"
	"github.com/farpulse/farpulse/cloud/internal/registry"
	"github.com/farpulse/farpulse/shared/rules"
	"github.com/farpulse/farpulse/shared/wire"
)

// race opens a critical alert at second 60.
func (l *timeline) race() *ct.Boot {
	l.deaf()
	edge := l.boot("a", 0, wire.OriginLive)
	l.send(60, edge.Pulse(60, 150))
	return edge
}

func (l *timeline) kill() {
	l.restart()
	l.deaf()
}

func pausing(messages []wire.Data) []wire.Data {
	for i := range messages {
		messages[i].Readings[0].PauseS = new(float64(i + 1))
	}
	return messages
}

func TestEscalationGoesOnThroughKillsUntilSomeoneAnswers(t *testing.T) {
	l := start(t)
	l.ward()
	edge := l.race()
	l.kill() // before anything was sent
	l.told(60, "nurse: Critical")
	ct.Equal(t, "the message", l.pushed["nurse"].Title+" / "+l.pushed["nurse"].Message,
		"Critical: High heart rate, Room 1 / Heart rate 150 bpm, at or above 131 for 60 s. Since 22:01 on 1 March.")
	l.clock.Set(100)
	l.kill()
	l.told(179)
	l.told(180, "manager: Critical")
	l.told(299)
	l.told(300, "nurse: Critical, still unanswered")

	a, by, err := l.Alerts.AnswerLink(t.Context(), path.Base(l.pushed["manager"].Click))
	ct.OK(t, err)
	ct.Equal(t, "who answered", ct.Must(l.Alerts.Acknowledge(t.Context(), org, a.ID, by)).AcknowledgedBy, "manager")
	l.kill()
	l.told(301, "nurse: Answered")
	l.send(500, edge.Pulse(440, 150))
	l.told(5000)
	l.expect("heart_rate_high acknowledged 60")
}

func TestStepsThatFellDueWhileTheCloudWasDownAreTakenInTurn(t *testing.T) {
	l := start(t)
	l.ward()
	l.race()
	l.told(60, "nurse: Critical")
	l.clock.Set(9000)
	l.kill()
	l.told(9000, "manager: Critical")
	l.told(9001)
	l.told(3000, "nurse: Critical, still unanswered") // the clock was set back
}

func TestAFailedStepIsShownAndEscalatesAtOnce(t *testing.T) {
	l := start(t)
	twilio := ct.NewReceiver(t)
	twilio.Answer(http.StatusServiceUnavailable, "")
	nurse := l.user("nurse", account.Caregiver)
	nurse.ChannelID = l.channel(notify.Settings{Type: notify.SMS, URL: twilio.URL, From: "+442079460001", Username: "AC1", Secret: "s"}).ID
	l.policy(escalation.Settings{}, nurse, l.user("manager", account.Administrator))
	l.race()
	l.told(60)
	l.told(61)
	l.kill()
	l.told(62, "manager: Critical")
	ct.Equal(t, "what the alert shows", l.alerts()[0].Delivery, "failing")
	ct.Contains(t, fmt.Sprint(l.story(0).History), "delivery_failed critical sms to nurse")

	l.told(182) // the nurse's turn again, whose message is still waiting
	l.told(183, "manager: Critical, still unanswered")
	twilio.Take()
	twilio.Answer(http.StatusCreated, "{}")
	l.told(250)
	ct.Equal(t, "messages to the nurse", len(twilio.Take()), 1)
	ct.Equal(t, "what the alert shows then", l.alerts()[0].Delivery, "delivered")
}

func TestARemovedUserIsNotToldAndTheNextOneIs(t *testing.T) {
	l := start(t)
	nurse := l.user("nurse", account.Caregiver)
	l.policy(escalation.Settings{}, nurse, l.user("manager", account.Administrator))
	l.race()
	ct.OK(t, l.Accounts.RemoveUser(t.Context(), org, nurse.UserID))
	l.told(60)
	l.told(61, "manager: Critical")
}

func TestAnAnswerCancelsWhatHasNotGoneOut(t *testing.T) {
	l := start(t)
	l.ward()
	l.race()
	l.acknowledge()
	l.told(61)
}

func TestAnEpisodeThatEndsBeforeItsPageIsStillTold(t *testing.T) {
	l := start(t)
	l.ward()
	l.send(90, l.race().Pulse(30, 70))
	l.told(90, "nurse: Critical", "nurse: Over")
	l.told(1000)
}

func TestALinkCannotAcknowledgeAGraverAlertOrOutliveItsUser(t *testing.T) {
	l := start(t)
	nurse := l.user("nurse", account.Caregiver)
	l.policy(escalation.Settings{}, nurse)
	l.deaf()
	messages := pausing(l.boot("a", 0, wire.OriginLive).Pulse(60, 60))
	l.send(30, messages[:30])
	l.told(30, "nurse: Warning")
	token := path.Base(l.pushed["nurse"].Click)
	l.send(60, messages[30:])
	l.told(60, "nurse: Critical")
	a, by, err := l.Alerts.AnswerLink(t.Context(), token)
	ct.OK(t, err)
	_, err = l.Alerts.Acknowledge(t.Context(), org, a.ID, by)
	ct.Equal(t, "refused as graver", errors.Is(err, alert.ErrGraver), true)

	fault := func(token string) string {
		_, _, err := l.Alerts.AnswerLink(t.Context(), token)
		return fmt.Sprint(err)
	}
	for _, forged := range []string{"", "!", token[:len(token)-1], token + "A", "AQ" + token[2:], strings.Repeat("_", 60)} {
		ct.Equal(t, "the link "+forged, fault(forged), "not found")
	}
	l.clock.Set(30 + 24*3600)
	ct.Equal(t, "a day later", fault(token), "the link has expired")
	l.clock.Set(70)
	ct.OK(t, l.Accounts.RemoveUser(t.Context(), org, nurse.UserID))
	ct.Equal(t, "without its user", fault(token), "not found")
}

func TestSnoozeEndsInANewEscalation(t *testing.T) {
	l := start(t)
	l.ward()
	l.race()
	l.told(60, "nurse: Critical")
	_, err := l.Alerts.Snooze(t.Context(), org, l.alerts()[0].ID, someone(), 61)
	ct.Contains(t, fmt.Sprint(err), "1 to 60")
	ct.Must(l.Alerts.Snooze(t.Context(), org, l.alerts()[0].ID, someone(), 10))
	l.told(61, "nurse: Answered")
	l.kill()
	l.told(659)
	l.expect("heart_rate_high acknowledged 60")
	l.told(660, "nurse: Critical")
	l.expect("heart_rate_high open 60")
}

func TestResolvingByHandKeepsOneAlertAnEpisode(t *testing.T) {
	l := start(t)
	edge := l.race()
	a := ct.Must(l.Alerts.Resolve(t.Context(), org, l.alerts()[0].ID, someone(), false, " The dog "))
	ct.Equal(t, "the answer", a.Answer, alert.Answer{ResolvedBy: "someone", Verdict: new(false), Note: "The dog"})
	l.kill()
	l.send(200, edge.Pulse(140, 150))
	l.expect("heart_rate_high resolved 60-60")
	l.send(290, edge.Pulse(30, 70), edge.Pulse(60, 150))
	l.expect("heart_rate_high open 290", "heart_rate_high resolved 60-60")
}

func TestAnAnsweredAlertDoesNotSwallowTomorrowsEmergency(t *testing.T) {
	l := start(t)
	l.ward()
	l.race()
	l.acknowledge()
	l.send(86_460, l.boot("b", 86_400, wire.OriginLive).Pulse(60, 150))
	l.told(86_460, "nurse: Critical")
	ct.Must(l.Alerts.Resolve(t.Context(), org, l.alerts()[0].ID, someone(), true, ""))
	l.send(172_860, l.boot("c", 172_800, wire.OriginLive).Pulse(60, 150))
	l.expect("heart_rate_high open 172860", "heart_rate_high resolved 60-86460")
}

func TestMaintenanceHoldsBackAllButAnEmergency(t *testing.T) {
	l := start(t)
	l.ward()
	ct.Must(l.AddMaintenance(t.Context(), org, escalation.Period{DeviceID: l.device.ID, To: ct.At(1000)}))
	l.send(60, l.boot("a", 0, wire.OriginLive).Pulse(60, 150))
	l.told(60, "nurse: Critical")
	l.acknowledge()
	l.told(240, "nurse: Answered")
	l.expect("device_silent open 240", "heart_rate_high acknowledged 60")
	l.told(995)
	ct.Equal(t, "notices", len(l.notices()), 2)
	l.told(1000, "nurse: Warning")
	l.acknowledge()

	period := ct.Must(l.AddMaintenance(t.Context(), org, escalation.Period{PersonID: l.device.Current().PersonID, To: ct.At(9000), Everything: true}))
	l.send(1060, l.boot("b", 1000, wire.OriginLive).Pulse(60, 35))
	l.told(1060, "nurse: Answered")
	ct.OK(t, l.EndMaintenance(t.Context(), org, period.ID))
	l.told(1065, "nurse: Critical")
}

func TestTheNarrowestPolicyWithSomeoneOnDutyApplies(t *testing.T) {
	l := start(t)
	site := ct.Must(l.Registry.SaveSite(t.Context(), org, registry.Site{Name: "Oak House", TimeZone: "Asia/Tokyo"}))
	ct.Must(l.Registry.ChangeDevice(t.Context(), l.device, registry.DeviceChange{SiteID: &site.ID}))
	person := l.device.Current().PersonID
	day, night := l.user("day", account.Caregiver), l.user("night", account.Caregiver)
	day.During, night.During = rules.Schedule{From: "06:00", To: "22:00"}, rules.Schedule{From: "22:00", To: "06:00"}
	l.policy(escalation.Settings{}, l.user("office", account.Administrator))
	l.policy(escalation.Settings{SiteID: site.ID, Once: true}, night, day, l.user("daughter", account.Family, person))
	l.policy(escalation.Settings{PersonID: person}, l.user("stranger", account.Family), l.user("dispatcher", account.Dispatcher))
	l.race()
	l.told(60, "day: Critical")
	ct.Contains(t, l.pushed["day"].Title+l.pushed["day"].Message, "Room 1, Oak House", "Since 07:01 on 2 March")
	l.told(180, "daughter: Critical")
	l.told(300)
	l.told(3000)
}

func TestWithoutAPolicyTheStaffAreToldAndThenTheAdministrators(t *testing.T) {
	l := start(t)
	l.user("nurse", account.Caregiver)
	l.user("dispatcher", account.Dispatcher)
	l.user("daughter", account.Family, l.device.Current().PersonID)
	l.user("manager", account.Administrator)
	l.race()
	l.told(60, "nurse: Critical")
	l.told(360, "manager: Critical")
}

func TestAnAlertKeepsItsReadingsEvenIfTheyAreStoredLater(t *testing.T) {
	l := start(t)
	edge := l.boot("a", 0, wire.OriginLive)
	messages := append(edge.Pulse(200, 70), edge.Pulse(70, 150)...)
	l.judge(270, messages)
	ct.OK(t, l.Alerts.CopyReadings(t.Context()))
	ct.Equal(t, "readings while the store has none", len(l.story(0).Readings), 0)
	l.send(280, messages)
	ct.OK(t, l.Alerts.CopyReadings(t.Context()))
	readings := l.story(0).Readings
	ct.Equal(t, "the seconds kept", []int64{readings[0].TimeS, readings[len(readings)-1].TimeS, int64(len(readings))}, []int64{81, 260, 180})
}
