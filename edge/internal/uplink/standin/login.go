package standin

import (
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// OneLogin gives the configuration of a Mosquitto that admits one user alone.
func OneLogin(t testing.TB, user, password string) string {
	t.Helper()
	salt := []byte("twelve bytes")
	hash := sha512.Sum512(append([]byte(password), salt...))
	path := filepath.Join(t.TempDir(), "passwords")
	line := fmt.Sprintf("%s:$6$%s$%s\n", user, base64.StdEncoding.EncodeToString(salt), base64.StdEncoding.EncodeToString(hash[:]))
	if err := os.WriteFile(path, []byte(line), 0o600); err != nil {
		t.Fatal(err)
	}
	return "allow_anonymous false\npassword_file " + path + "\n"
}
