import assert from "node:assert/strict";
import { test } from "node:test";
import { pulseOf, spectrumOf } from "./filter";
import type { Trace } from "./waveform";

const seconds = Array.from({ length: 600 }, (_, index) => index / 20);
const wave = (perMin: number, mm: number, atS: number): number => mm * Math.sin((2 * Math.PI * perMin * atS) / 60);
const chest: Trace = [seconds, seconds.map((atS) => wave(15, 3, atS) + wave(90, 0.1, atS))];

test("the pulse wave is the pulse alone, with no shift", () => {
  const [times, values] = pulseOf(chest);
  const errors = values.slice(60, -60).map((mm, index) => Math.abs((mm ?? 1) - wave(90, 0.1, times[index + 60] ?? 0)));
  assert.ok(Math.max(...errors) < 0.01, `off by ${Math.max(...errors)} mm`);
});

test("the pulse wave stays clear of a gap", () => {
  const [times, values] = pulseOf([seconds, chest[1].with(300, null)]);
  const near = values.filter((_, index) => Math.abs((times[index] ?? 0) - 15) < 0.9);
  assert.deepEqual(new Set(near), new Set([null]));
});

test("the spectrum gives each wave's size in decibels over a micrometre", () => {
  const [rates, levels] = spectrumOf(chest);
  const levelAt = (perMin: number): number => Math.round(levels[rates.indexOf(perMin)] ?? Number.NaN);
  assert.deepEqual([levelAt(15), levelAt(90)], [70, 40]);
  assert.ok(levelAt(50) < 0);
  assert.deepEqual(spectrumOf([seconds.slice(0, 100), chest[1].slice(0, 100)]), [[], []]);
});
