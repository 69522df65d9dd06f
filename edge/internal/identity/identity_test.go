package identity_test

import (
	"bytes"
	"encoding/base64"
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
}

func TestADamagedFileGivesWayToItsSpareOrToANewCode(t *testing.T) {
	dir, code := t.TempDir(), standin.Enrolment("127.0.0.1:1", "room1").Code()
	first, _, _ := identity.Load(dir, code)
	if first.IsKept() || first.MarkClaimed() != nil || !first.IsKept() {
		t.Fatal("the key is kept before it is saved, or not after")
	}
	path := filepath.Join(dir, "identity.json")
	write := func(path, content string) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	whole, _ := os.ReadFile(path)
	otherKey := strings.Replace(string(whole), base64.StdEncoding.EncodeToString(first.Key), base64.StdEncoding.EncodeToString(make([]byte, 32)), 1)
	for _, content := range []string{"", string(whole[:40]), `{"v": 1}`, otherKey, strings.Replace(string(whole), "fp1.e", "fp1.f", 1)} {
		write(path, content)
		id, _, err := identity.Load(dir, "")
		if err != nil || !bytes.Equal(id.Key, first.Key) || !id.Claimed || !strings.Contains(fmt.Sprint(id.Fault), "its spare takes its place") || id.Save() != nil {
			t.Fatalf("%q gave %+v, error %v", content, id, err)
		}
		mended, _ := os.ReadFile(path)
		if aside, _ := os.ReadFile(path + ".damaged"); !bytes.Equal(mended, whole) || string(aside) != content {
			t.Errorf("the file is %q, and aside is %q", mended, aside)
		}
	}

	write(path, "")
	write(path+".spare", "")
	if _, _, err := identity.Load(dir, ""); !strings.Contains(fmt.Sprint(err), "a new code") {
		t.Error(err)
	}
	if id, _, err := identity.Load(dir, code); err != nil || id.Fault == nil || id.Claimed || bytes.Equal(id.Key, first.Key) {
		t.Errorf("a code gave %+v, error %v", id, err)
	}
	write(path, `{"v": 2}`)
	if _, _, err := identity.Load(dir, code); !strings.Contains(fmt.Sprint(err), "newer release") {
		t.Error(err)
	}
}
