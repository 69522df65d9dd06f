package api

import (
	"bufio"
	"fmt"

	"github.com/google/uuid"

	"github.com/farpulse/farpulse/cloud/internal/series"
	"github.com/farpulse/farpulse/shared/wire"
)

const moduleMethodText = "The radar module's own estimate"

type object = map[string]any

// vitalSign is a rate in the terms of FHIR R4's vital-signs profile.
type vitalSign struct {
	profile, loinc, display, unit string
	value                         *float64
}

func beginFHIR(out *bufio.Writer) document[series.Reading] {
	const bundle = `{"resourceType":"Bundle","type":"collection"`
	// FHIR forbids an empty array.
	return &listDocument[series.Reading]{out: out, opening: bundle + `,"entry":[`, empty: bundle + `}`, itemsOf: fhirEntries}
}

func fhirEntries(r series.Reading) []any {
	var entries []any
	for _, sign := range []vitalSign{
		{"heartrate", "8867-4", "Heart rate", "beats/minute", r.HRBPM},
		{"resprate", "9279-1", "Respiratory rate", "breaths/minute", r.RRPerMin},
	} {
		if sign.value != nil && r.Person != series.Nobody { // the profile needs a subject
			// The same reading gets the same id in every export.
			id := uuid.NewSHA1(uuid.NameSpaceURL, fmt.Appendf(nil, "farpulse:%s/%s/%d/%s", r.Device, r.Boot, r.Time.UnixMilli(), sign.loinc))
			entries = append(entries, object{"fullUrl": id.URN(), "resource": observation(id, r, sign)})
		}
	}
	return entries
}

func observation(id uuid.UUID, r series.Reading, sign vitalSign) object {
	meta := object{"profile": []string{"http://hl7.org/fhir/StructureDefinition/" + sign.profile}}
	resource := object{
		"resourceType": "Observation",
		"id":           id.String(),
		"meta":         meta,
		"status":       "final",
		"category": []object{
			{"coding": coding("http://terminology.hl7.org/CodeSystem/observation-category", "vital-signs", "Vital Signs")},
		},
		"code":              object{"coding": coding("http://loinc.org", sign.loinc, sign.display), "text": sign.display},
		"subject":           object{"reference": "Patient/" + r.Person},
		"device":            object{"reference": "Device/" + r.Device},
		"effectiveDateTime": r.Time.UTC().Format(timeLayout),
		"valueQuantity":     object{"value": *sign.value, "unit": sign.unit, "system": "http://unitsofmeasure.org", "code": "/min"},
	}
	if r.Method == wire.MethodModule {
		resource["method"] = object{"text": moduleMethodText}
	}
	if r.Origin != wire.OriginLive {
		meta["security"] = coding("http://terminology.hl7.org/CodeSystem/v3-ActReason", "HTEST", "test health data")
		resource["note"] = []object{{"text": fmt.Sprintf("Origin: %s. Not measured on this person at this time.", r.Origin)}}
	}
	return resource
}

func coding(system, code, display string) []object {
	return []object{{"system": system, "code": code, "display": display}}
}
