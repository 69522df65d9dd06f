// Package uarttest carries the bytes of a stand-in radar to a driver, with the faults of a real cable.
package uarttest

import (
	"context"
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

// Device is a stand-in for a radar module. It does no I/O and keeps no clock.
type Device interface {
	// Baud is its present rate; 0 for USB, where any will do.
	Baud() int
	// Hear takes bytes from the driver.
	Hear(data []byte)
	// Send gives the messages that have fallen due by this time.
	Send(nowS float64) [][]byte
}

// Fault is something wrong between a device and its driver.
type Fault int

// The faults of a wire.
const (
	Healthy Fault = iota
	// Silence stops all bytes, with the port still open.
	Silence
	// Rubbish puts random bytes in the place of the device's.
	Rubbish
	// DroppedBytes takes one to three bytes out of every seventh message.
	DroppedBytes
	// TextBetween puts a line of text after every third message.
	TextBetween
)

// Banner is the text of [TextBetween].
const Banner = "\r\nsensor ready, waiting for host\r\n"

// Wire joins a device to a port. It is safe for concurrent use.
type Wire struct {
	mu       sync.Mutex
	device   Device
	fault    Fault
	dice     *rand.Rand
	messages int
	spoiled  int
	heard    []byte
}

// NewWire gives a healthy wire.
func NewWire(device Device) *Wire { return &Wire{device: device, dice: rand.New(rand.NewPCG(1, 2))} }

// Act has a fault last until the next call.
func (w *Wire) Act(fault Fault) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.fault = fault
}

// Spoiled counts the messages that have lost bytes.
func (w *Wire) Spoiled() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.spoiled
}

// Heard gives the last of what the driver has sent, up to 64 KiB.
func (w *Wire) Heard() []byte {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.heard)
}

func (w *Wire) agrees(baud int) bool {
	return baud == 0 || w.device.Baud() == 0 || w.device.Baud() == baud
}

// Hear passes on what a driver sent at a baud rate; 0 is always the right one.
func (w *Wire) Hear(data []byte, baud int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.heard = append(w.heard, data...)
	if w.heard = w.heard[max(0, len(w.heard)-64<<10):]; w.agrees(baud) {
		w.device.Hear(data)
	}
}

// Carry gives the bytes that a driver at a baud rate gets from the last call until nowS.
func (w *Wire) Carry(nowS float64, baud int) (data []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, message := range w.device.Send(nowS) {
		w.messages++
		switch {
		case w.fault == Silence:
		case w.fault == Rubbish || !w.agrees(baud):
			data = append(data, w.noise(len(message))...)
		case w.fault == DroppedBytes && w.messages%7 == 0:
			from := w.dice.IntN(len(message))
			data = append(append(data, message[:from]...), message[min(len(message), from+1+w.dice.IntN(3)):]...)
			w.spoiled++
		case w.fault == TextBetween && w.messages%3 == 0:
			data = append(append(data, message...), Banner...)
		default:
			data = append(data, message...)
		}
	}
	if w.fault == Rubbish && len(data) == 0 {
		return w.noise(4)
	}
	return data
}

func (w *Wire) noise(size int) []byte {
	noise := make([]byte, size)
	for i := range noise {
		noise[i] = byte(w.dice.Uint32())
	}
	return noise
}

// Serve plays the device in real time until ctx ends or the port fails. If the
// port has a method Baud, the wrong rate gives rubbish. The caller closes the port.
func (w *Wire) Serve(ctx context.Context, port io.ReadWriter) {
	baud := func() int { return 0 }
	if p, ok := port.(interface{ Baud() int }); ok {
		baud = p.Baud
	}
	go func() {
		buffer := make([]byte, 1024)
		for ctx.Err() == nil {
			n, err := port.Read(buffer)
			if w.Hear(buffer[:n], baud()); err != nil {
				return
			}
		}
	}()
	ticker, start := time.NewTicker(tick), time.Now()
	defer ticker.Stop()
	for ctx.Err() == nil {
		data, began := w.Carry(time.Since(start).Seconds(), baud()), time.Now()
		if _, err := port.Write(data); err != nil {
			return
		}
		if time.Since(began) > time.Second { // a real radar does not wait for a reader
			w.Carry(time.Since(start).Seconds(), 0)
		}
		<-ticker.C
	}
}
