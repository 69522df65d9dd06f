// Holds FHIR R4 Bundles against HL7's definitions, with Medplum's validator.
// Each Observation must also fit the vital-signs profile, and those that it claims.
//
//   node scripts/fhir/validate.js FILE...
//
// It prints a line for each fault, or else one with the file's count of Observations, and exits with 1 after a fault.

import { readFileSync } from "node:fs";
import { indexStructureDefinitionBundle, OperationOutcomeError, validateResource } from "@medplum/core";
import { readJson } from "@medplum/definitions";

const vitalSigns = "http://hl7.org/fhir/StructureDefinition/vitalsigns";

const definitions = (name) => readJson(`fhir/r4/profiles-${name}.json`);
indexStructureDefinitionBundle(definitions("types"));
indexStructureDefinitionBundle(definitions("resources"));
const profiles = new Map(definitions("others").entry.map(({ resource }) => [resource.url, resource]));

function faultsOf(resource, profile) {
  const words = (issue) => `${issue.expression?.join(", ")}: ${issue.details?.text}`;
  try {
    return validateResource(resource, { profile }).map(words);
  } catch (error) {
    if (!(error instanceof OperationOutcomeError)) throw error;
    return error.outcome.issue.map(words);
  }
}

// Medplum does not look into the slice in which a profile fixes the unit.
function* faultsOfUnit(resource, profile) {
  for (const element of profile.snapshot.element) {
    const [, member] = element.id.split("Observation.value[x]:valueQuantity.");
    const fixed = element.fixedCode ?? element.fixedUri;
    if (member && fixed && resource.valueQuantity?.[member] !== fixed) yield `valueQuantity.${member} must be ${fixed}`;
  }
}

function* faultsOfBundle(bundle) {
  yield* faultsOf(bundle);
  for (const [index, { resource }] of (bundle.entry ?? []).entries()) {
    for (const url of new Set([vitalSigns, ...(resource.meta?.profile ?? [])])) {
      const profile = profiles.get(url);
      const found = profile ? [...faultsOf(resource, profile), ...faultsOfUnit(resource, profile)] : ["no such profile"];
      yield* found.map((fault) => `entry ${index} against ${url}: ${fault}`);
    }
  }
}

for (const file of process.argv.slice(2)) {
  const bundle = JSON.parse(readFileSync(file, "utf8"));
  const faults = [...faultsOfBundle(bundle)];
  for (const line of faults.length > 0 ? faults : [`valid, ${bundle.entry?.length ?? 0} Observations`]) {
    console.log(`${file}: ${line}`);
  }
  if (faults.length > 0) process.exitCode = 1;
}
