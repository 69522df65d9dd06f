package api

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	ct "github.com/farpulse/farpulse/cloud/internal/cloudtest"
	"github.com/farpulse/farpulse/shared/wire"
	"github.com/farpulse/farpulse/testkit"
)

// fhirValidator installs the validator unless that is up to date, and gives its script.
func fhirValidator(t *testing.T) string {
	dir := filepath.Join(testkit.Root(t), "scripts", "fhir")
	installed, err := os.Stat(filepath.Join(dir, "node_modules", ".package-lock.json"))
	if err != nil || installed.ModTime().Before(ct.Must(os.Stat(filepath.Join(dir, "package-lock.json"))).ModTime()) {
		install := exec.CommandContext(t.Context(), testkit.Tool(t, "npm", "FARPULSE_NPM"), "ci")
		install.Dir = dir
		if output, err := install.CombinedOutput(); err != nil {
			t.Fatalf("cannot install the FHIR validator: %v\n%s", err, output)
		}
	}
	return filepath.Join(dir, "validate.js")
}

// validateFHIR gives what the validator says of each bundle, by its name.
func validateFHIR(t *testing.T, bundles map[string]string) map[string]string {
	run := exec.CommandContext(t.Context(), testkit.Tool(t, "node", "FARPULSE_NODE"), fhirValidator(t))
	run.Dir, run.Args = t.TempDir(), slices.AppendSeq(run.Args, maps.Keys(bundles))
	for name, bundle := range bundles {
		ct.OK(t, os.WriteFile(filepath.Join(run.Dir, name), []byte(bundle), 0o600))
	}
	output, _ := run.CombinedOutput() // it exits with 1 at a fault, and a crash leaves no verdicts
	verdicts := map[string]string{}
	for line := range strings.Lines(string(output)) {
		name, verdict, _ := strings.Cut(line, ": ")
		verdicts[name] += verdict
	}
	for name := range bundles {
		if verdicts[name] == "" {
			t.Fatalf("the validator says nothing of %q:\n%s", name, output)
		}
	}
	return verdicts
}

func TestAnIndependentValidatorTakesTheFHIRExportAndNoBrokenOne(t *testing.T) {
	r := newRig(t)
	bundles := map[string]string{"empty": r.admin.Do(r.get("/vitals?format=fhir"), "").Body}
	messages := r.edge.Pulse(4, 71.5)
	messages[0].Origin, messages[1].Origin, messages[2].Origin = wire.OriginLive, wire.OriginReplay, wire.OriginLive
	messages[2].Readings[0].Method, messages[2].Readings[0].HRConfidence = wire.MethodModule, nil
	r.receive(messages)
	whole := r.admin.Do("GET /api/v1/people/"+r.device.Assignments[0].PersonID+"/vitals?format=fhir", "").Body
	ct.Contains(t, whole, "Origin: replay", "Origin: simulated", moduleMethodText, "StructureDefinition/heartrate", "StructureDefinition/resprate")
	bundles["whole"] = whole

	breakages := map[string]struct{ from, to, complaint string }{
		"no status":         {`"status":"final",`, ``, "status"},
		"a number as text":  {`"value":71.5`, `"value":"71.5"`, "value"},
		"an unknown member": {`"note":`, `"notes":`, "notes"},
		"a time in words":   {`"2026-03-01T22:00:01.123Z"`, `"last night"`, "effective"},
		"no subject":        {`"subject":`, `"specimen":`, "subject"},
		"another category":  {`"vital-signs"`, `"laboratory"`, "category"},
		"another pulse":     {`"8867-4"`, `"8310-5"`, "heartrate"},
		"another breath":    {`"9279-1"`, `"8310-5"`, "resprate"},
		"another unit":      {`"/min"`, `"/h"`, "must be /min"},
	}
	for name, b := range breakages {
		bundles[name] = strings.Replace(whole, b.from, b.to, 1)
	}
	verdicts := validateFHIR(t, bundles)
	ct.Equal(t, "the empty export", verdicts["empty"], "valid, 0 Observations\n")
	ct.Equal(t, "the whole export", verdicts["whole"], "valid, 8 Observations\n")
	for name, b := range breakages {
		if !strings.Contains(verdicts[name], b.complaint) {
			t.Errorf("of %s, the validator says %q", name, verdicts[name])
		}
	}
}
