package api

import (
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
)

func TestOnPostgres(t *testing.T) { ct.RerunOnPostgres(t, "Erased|PagesHold") }
