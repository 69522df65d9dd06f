// Rules in plain words, and changes to a set of them.

import type { Overrides, Rule, Schedule } from "../api/settings";
import { sentence } from "./words";

export const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
export const UNITS_S = { seconds: 1, minutes: 60, hours: 3600, days: 86_400 };

const TITLES = new Map([
  ["heart_rate_high", "High heart rate"],
  ["heart_rate_low", "Low heart rate"],
  ["breathing_rate_high", "Fast breathing"],
  ["breathing_rate_low", "Slow breathing"],
  ["breathing_pause", "Pause in breathing"],
  ["heart_rate_drift", "Resting heart rate has changed"],
  ["breathing_rate_drift", "Resting breathing has changed"],
  ["irregular_rhythm", "Irregular pulse"],
]);

/** The metrics that have a limit to set. */
const LIMIT_UNITS = new Map([
  ["hr_bpm", "bpm"],
  ["rr_per_min", "breaths a minute"],
  ["pause_s", "seconds without a breath"],
  ["fatigue_points", "points"],
  ["hr_drift_bpm", "bpm from the usual rate"],
  ["rr_drift_per_min", "breaths from the usual rate"],
]);

const CONDITIONS = new Map([
  ["fault", "The radar is at fault"],
  ["absent", "Nobody is there"],
  ["unread", "Someone is there, with no heart rate"],
  ["silent", "The device sends nothing"],
  ["irregular", "The pulse is irregular for some minutes"],
]);

export function kindTitle(kind: string): string {
  return TITLES.get(kind) ?? sentence(kind.replaceAll("_", " "));
}

export function limitUnit(rule: Rule): string | undefined {
  return LIMIT_UNITS.get(rule.metric);
}

export function takesSchedule(rule: Rule): boolean {
  return !rule.metric.includes("drift");
}

/** The largest unit that leaves a whole number. */
export function wholeUnit(seconds: number): [name: string, unitS: number] {
  return Object.entries(UNITS_S).findLast(([, unitS]) => seconds > 0 && seconds % unitS === 0) ?? ["seconds", 1];
}

export function exactDuration(seconds: number): string {
  const [name, unitS] = wholeUnit(seconds);
  return `${seconds / unitS} ${seconds === unitS ? name.slice(0, -1) : name}`;
}

export function scheduleWords({ from, to, days }: Schedule = {}): string {
  return [from && `from ${from} to ${to}`, days && `on ${days.split(",").map(sentence).join(", ")}`]
    .filter(Boolean)
    .join(" ");
}

export function ruleWords(rule: Rule): string {
  const unit = limitUnit(rule);
  const condition = unit
    ? `${rule.limit} or ${rule.below ? "fewer" : "more"} ${unit}`
    : (CONDITIONS.get(rule.metric) ?? kindTitle(rule.kind));
  return [condition, rule.for_s > 0 && `for ${exactDuration(rule.for_s)}`, scheduleWords(rule.during)]
    .filter(Boolean)
    .join(" ");
}

/** Where an alert ends under a new limit: in the same proportion to it as in `before`. */
export function releaseFor(limit: number, before: Rule): number {
  return before.limit ? Number(((limit * before.release) / before.limit).toFixed(1)) : before.release;
}

/** Changes one kind and leaves the others. No rules at all go back to the inherited ones. */
export function withKind(own: Overrides, kind: string, change: Rule[] | "off"): Overrides {
  const rules = own.rules.filter((rule) => rule.kind !== kind);
  const off = own.off.filter((other) => other !== kind);
  return change === "off" ? { rules, off: [...off, kind] } : { rules: [...rules, ...change], off };
}
