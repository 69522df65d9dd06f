package identity_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/farpulse/farpulse/edge/internal/identity"
	"github.com/farpulse/farpulse/edge/internal/uplink/standin"
)

func TestTheKeyOutlivesItsCode(t *testing.T) {
	dir, code := t.TempDir(), standin.Enrolment("127.0.0.1:1", "room1").Code()
	load := func(code string) *identity.Identity {
		id, enrolment, err := identity.Load(dir, code)
		if err != nil || enrolment.Device != "room1" {
			t.Fatal(enrolment, err)
		}
		return id
	}
	first := load(code)
	if err := first.MarkClaimed(); err != nil {
		t.Fatal(err)
	}
	for given, claimed := range map[string]bool{"": true, code + "\r\n": true, standin.Enrolment("127.0.0.1:2", "room1").Code(): false} {
		if id := load(given); id.Claimed != claimed || !bytes.Equal(id.Key, first.Key) {
			t.Errorf("%q gave %+v", given, id)
		}
	}
	for content, says := range map[string]string{`{"v": 2}`: "newer release", `{"v": 1, "code"`: "damaged", `{"v": 1}`: "damaged"} {
		if err := os.WriteFile(filepath.Join(dir, "identity.json"), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, _, err := identity.Load(dir, code); !strings.Contains(fmt.Sprint(err), says) {
			t.Errorf("%s gave %v", content, err)
		}
	}
}
