package hexlog_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/radar/recording/hexlog"
)

func open(text string) *hexlog.Reader {
	return hexlog.NewReader(strings.NewReader(text), []byte(text))
}

// payload has a run of equal rows, and ends in a short row whose text looks like hex.
func payload(seed uint64, randomBytes int) []byte {
	data := make([]byte, randomBytes)
	_, _ = rand.NewChaCha8([32]byte{byte(seed)}).Read(data)
	return slices.Concat(data, make([]byte, 80), []byte("ab cd ef 12 34 5678 9a"))
}

// rows writes each 16 bytes as one line.
func rows(data []byte, line func(offset int, row []byte) string) string {
	var text strings.Builder
	for offset := 0; offset < len(data); offset += 16 {
		text.WriteString(line(offset, data[offset:min(offset+16, len(data))]) + "\n")
	}
	return text.String()
}

func each(row []byte, format string) string {
	var text strings.Builder
	for _, b := range row {
		fmt.Fprintf(&text, format, b)
	}
	return text.String()
}

func asText(row []byte) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '.'
		}
		return r
	}, each(row, "%c"))
}

func words(row []byte, first, second int) (text string) {
	for pair := range slices.Chunk(row, 2) {
		text += fmt.Sprintf(" %02x%02x", pair[first], pair[second])
	}
	return text
}

// squeezed puts a star for repeated rows, and ends with the length, as hexdump and od do.
func squeezed(data []byte, offsetFormat string, body func(row []byte) string) string {
	text := rows(data, func(offset int, row []byte) string {
		if offset > 0 && bytes.Equal(row, data[offset-16:offset]) {
			return "*"
		}
		return fmt.Sprintf(offsetFormat, offset) + body(row)
	})
	return strings.Join(slices.Compact(strings.Split(text, "\n")), "\n") + fmt.Sprintf(offsetFormat, len(data)) + "\n"
}

func spellings(data []byte) map[string]string {
	lines := func(format string) string {
		return rows(data, func(_ int, row []byte) string { return fmt.Sprintf(format, row) })
	}
	colons := func(row []byte) string { return each(row, ":%02X")[1:] }
	return map[string]string{
		"spaces":         lines("% X"),
		"lower case":     lines("% x"),
		"no separators":  lines("%x"),
		"one line":       hex.EncodeToString(data),
		"a byte a line":  each(data, "%02x\r\n"),
		"tabs":           each(data, "%02X\t"),
		"commas":         each(data, "%02X,"),
		"dashes":         each(data, "%02X-"),
		"0x run on":      each(data, "0x%02X"),
		"escapes":        each(data, `\x%02x`),
		"no-break space": each(data, "%02X\u00a0"),
		"Arduino":        each(data, "%X "),
		"colons":         rows(data, func(_ int, row []byte) string { return colons(row) }),
		"a C array":      "uint8_t log[] = {\n" + rows(data, func(_ int, row []byte) string { return each(row, "0x%02x, ") }) + "};\n",
		"title and mark": "\ufeffRadar 2 beside a bed\n\n" + lines("% X"),
		"labels":         lines("RX 16: % X\nTX: 01 02 03 04"),
		"remarks":        lines("% X  // 16 bytes"),
		"Go's dump":      hex.Dump(data),
		"xxd": rows(data, func(offset int, row []byte) string {
			return fmt.Sprintf("%08x:%-40s  %s", offset, words(row, 0, 1), asText(row))
		}),
		"Format-Hex": "   Path: C:\\log.bin\n\n           00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\n\n" +
			rows(data, func(offset int, row []byte) string {
				return fmt.Sprintf("%08X   %-48s %s", offset, each(row, "%02X "), asText(row))
			}),
		"hexdump -C": squeezed(data, "%08x", func(row []byte) string { return fmt.Sprintf(" %-49s  |%s|", each(row, " %02x"), asText(row)) }),
		"hexdump":    squeezed(data, "%07x", func(row []byte) string { return words(row, 1, 0) }),
		"od -tx1":    squeezed(data, "%07o", func(row []byte) string { return each(row, " %02x") }),
	}
}

func TestHexAsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	for seed := range uint64(5) {
		want := payload(seed, 160)
		for name, text := range spellings(want) {
			log := open(text)
			if got, err := io.ReadAll(log); err != nil || !bytes.Equal(got, want) || log.Timed() {
				t.Errorf("%s, seed %d: timed %t, error %v\n got % x\nwant % x", name, seed, log.Timed(), err, got, want)
			}
		}
	}
}

func TestALineMayBeOfAnyLength(t *testing.T) {
	t.Parallel()
	want := payload(1, 40_000)
	for _, text := range []string{"RX: " + hex.EncodeToString(want), fmt.Sprintf("%# x", want)} {
		if got, err := io.ReadAll(open(text)); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%.20q gave %d of %d bytes, error %v", text, len(got), len(want), err)
		}
	}
}

func TestTimeStamps(t *testing.T) {
	for name, text := range map[string]string{
		"brackets":          "[23:59:59.500] 01 02\n[23:59:59.750] 03\n04 05\n[00:00:01.500] 06\n",
		"Arduino":           "9:00:00.000 -> 1 2\n9:00:00.250 -> 3\n9:00:00.250 -> 4 5\n9:00:02.000 -> 6\n",
		"dates":             "2026-03-01T10:00:00Z RX: 0102\n2026-03-01 10:00:00,25 RX: 03\n0405\n01/03/2026 10:00:02 AM RX: 06\n",
		"a line of its own": "[2026-03-01 10:00:00.000]# RECV HEX>\n01 02\n[2026-03-01 10:00:00.250]# RECV HEX>\n03\n04 05\n10:00:02:000\n06\n",
		"ESPHome": "\x1b[0;36m[10:00:00.000][D][uart_debug:114]: <<< 01:02\x1b[0m\n[10:00:00.1][D][uart_debug:114]: >>> 09:09:09\n" +
			"[10:00:00.250][D][uart_debug:114]: <<< 03\n04:05\n[10:00:02][D][uart_debug:114]: <<< 06\n",
		"a table":          "seconds,frame\n5.0,01 02\n5.25,03\n5.25,04 05\n7,06\n",
		"exponents":        "0.0E+00,01 02\n2.5E-01,03\n2.5E-01,04 05\n2.0E+00,06\n",
		"decimal commas":   "Seconds;Frame\n5,0;01 02\n5,25;\"03\"\n5,25;04 05\n7;06\n",
		"milliseconds":     "time_ms\tdata\n10\t01 02\n260\t03\n260\t04 05\n2010\t06\n",
		"a clock set back": "[100.00] 01 02\n[100.25] 03\n[7.00] 04 05\n[8.75] 06\n",
	} {
		var got []string
		log, buffer := open(text), make([]byte, 100)
		for n, err := log.Read(buffer); err == nil; n, err = log.Read(buffer) {
			got = append(got, fmt.Sprintf("%g %x", log.ArrivalS(), buffer[:n]))
		}
		if want := []string{"0 0102", "0.25 03", "0.25 0405", "2 06"}; !slices.Equal(got, want) || !log.Timed() {
			t.Errorf("%s: timed %t, %q", name, log.Timed(), got)
		}
	}
}

// FuzzReader holds for any text: no panic, no empty read, and finite times that never fall.
func FuzzReader(f *testing.F) {
	for _, text := range spellings(payload(0, 32)) {
		f.Add(text)
	}
	f.Add("seconds,frame\n5.0,01 02\n[2026-03-01 10:00:00.250 PM] RX: 03\n")
	f.Fuzz(func(t *testing.T, text string) {
		log, buffer, lastS := open(text), make([]byte, 64<<10), 0.0
		for {
			n, err := log.Read(buffer)
			if errors.Is(err, io.EOF) {
				return
			}
			if rising := log.ArrivalS() >= lastS; err != nil || n == 0 || !rising || math.IsInf(log.ArrivalS(), 0) {
				t.Fatalf("%d bytes at %g s, after %g s: %v", n, log.ArrivalS(), lastS, err)
			}
			lastS = log.ArrivalS()
		}
	})
}
