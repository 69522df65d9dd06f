package cluster

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/farpulse/farpulse/cloud/internal/broker"
	"github.com/farpulse/farpulse/shared/wire"
)

const answerTimeout = time.Second

var errNoReader = errors.New("no worker reads the device's partition")

func (w *Worker) held() map[int]time.Duration {
	ages := map[int]time.Duration{}
	for _, p := range w.partitions {
		if age, held := p.held(); held {
			ages[p.number] = age
		}
	}
	return ages
}

func (w *Worker) report(able bool) {
	w.tell(note{Report: &report{Able: able, Held: w.held(), Wishes: w.config.Pages.Wishes()}})
}

// tell numbers a note even if it cannot be sent, so that the others learn of the loss.
func (w *Worker) tell(n note) {
	w.sending.Lock()
	defer w.sending.Unlock()
	w.seq++
	n.From, n.Seq = w.name, w.seq
	text, err := json.Marshal(n)
	if err == nil {
		err = w.connection.Publish(notesSubject, text)
	}
	w.complain("cannot reach the other workers", err)
}

func (w *Worker) hear(text []byte) error {
	var n note
	if err := json.Unmarshal(text, &n); err != nil {
		return err
	}
	w.mu.Lock()
	missed := w.roll.hear(n, time.Now())
	if !w.whole.Equal(w.roll.whole) {
		w.whole, w.wholeByClock = w.roll.whole, w.config.Now()
	}
	w.mu.Unlock()
	if missed {
		w.config.Pages.Interrupt()
	}
	switch {
	case n.From == w.name:
		return nil
	case n.Report != nil:
		return w.config.Pages.Follow(n.From, n.Report.Wishes)
	default:
		return w.config.Pages.Receive(n.Event)
	}
}

// BroadcastEvent gives JSON to the Pages of every other worker. One that misses it is interrupted.
func (w *Worker) BroadcastEvent(event []byte) { w.tell(note{Event: event}) }

// SendEvent gives an event to the Pages of one worker, or loses it.
func (w *Worker) SendEvent(worker string, event []byte) {
	_ = w.connection.Publish(eventsPrefix+worker, event)
}

// WishesChanged tells the other workers at once.
func (w *Worker) WishesChanged() { wake(w.beatDue) }

// Ask puts a question to the worker that reads a device, which may be this one.
func (w *Worker) Ask(device string, question []byte) ([]byte, error) {
	subject, err := w.transform.Match(broker.Subject(wire.DataTopic(device)))
	if err != nil {
		return nil, err
	}
	digits, _, _ := strings.Cut(strings.TrimPrefix(subject, partitionPrefix), ".")
	number, err := strconv.Atoi(digits)
	if err != nil {
		return nil, err
	}
	w.mu.Lock()
	reader := w.roll.readerOf(number, time.Now())
	w.mu.Unlock()
	switch reader {
	case "":
		return nil, errNoReader
	case w.name:
		return w.config.Answer(question), nil
	}
	answer, err := w.connection.Request(questionsPrefix+reader, question, answerTimeout)
	if err != nil {
		return nil, err
	}
	return answer.Data, nil
}
