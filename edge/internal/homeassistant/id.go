package homeassistant

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/farpulse/farpulse/edge/internal/durable"
)

const idFile = "home-assistant-id"

var validID = regexp.MustCompile(`^[a-z0-9]{1,12}$`)

// LoadID gives a data directory's id, and makes it on first use. It owes nothing to an
// enrolment, so the entities stay when a cloud is added. The caller holds the directory's lock.
func LoadID(dir string) (string, error) {
	path := filepath.Join(dir, idFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		text = []byte(strings.ToLower(rand.Text()[:10]) + "\n")
		err = durable.WriteFile(path, text)
	}
	if err != nil {
		return "", fmt.Errorf("cannot keep the id for Home Assistant: %w", err)
	}
	id := strings.TrimSpace(string(text))
	if !validID.MatchString(id) {
		return "", fmt.Errorf("%s must hold 1 to 12 small letters or digits; mend it, or remove it to appear as a new device", path)
	}
	return id, nil
}
