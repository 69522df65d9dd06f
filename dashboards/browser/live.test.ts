// Old data never looks live.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { EDGE, eventually, kill, Site, sharedPath } from "./site";
import { button, card, follow, go, inkedWidth, inspect, link, newPage, rate, region, row } from "./visit";

/** The rows that `analyze` prints, by column name. */
function analyze(recording: string): Record<string, string | undefined>[] {
  const text = execFileSync(EDGE, ["analyze", recording, "--csv"], { encoding: "utf8" });
  const [header = [], ...rows] = text
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((cells) => Object.fromEntries(header.map((column, index) => [column, cells[index]])));
}

test("a real recording shows with its rates and wave, and as old once it has ended", async (t) => {
  const recording = sharedPath(t, "data/seated/s01.csv");
  if (!recording) {
    return;
  }
  const site = await Site.open(t);
  await site.serve();
  const last = analyze(recording)
    .filter((second) => second.hr_bpm && second.rr_per_min && Number(second.time_s) <= 90)
    .at(-1);
  assert.ok(last?.time_s, "analyze finds no rates to compare");
  const edge = await site.run("Room 1", "--replay", recording, "--speed", "max", "--seconds", last.time_s);
  assert.deepEqual(await once(edge, "exit"), [0, null]);
  const page = await follow(t, await site.loginLink(), "desktop");
  const person = card(page, "Room 1");

  await person.getByText("Not live").waitFor();
  for (const [name, cell, unit] of [
    ["Heart rate", last.hr_bpm, "bpm"],
    ["Breathing", last.rr_per_min, "/min"],
  ] as const) {
    const want = `^${Math.round(Number(cell))} ${unit} \\d+ \\w+ ago$`;
    assert.match((await rate(person, name).textContent()) ?? "", new RegExp(want));
  }
  assert.ok(await person.getByText("Replay", { exact: true }).isVisible());
  assert.ok(await page.getByText("comes from a recording").isVisible());
  await inspect(page, "board-old");

  await link(person, "Room 1").click();
  const chest = region(page, "Now").locator("figure", { hasText: "Chest movement" });
  await chest.getByText(/ended \d+ \w+ ago/).waitFor();
  await eventually("the wave", async () => (await inkedWidth(chest, "any")) > 0.8);
  await inspect(page, "person-old");
});

test("a lost or stalled connection is announced and mends itself, whatever the browser's clock says", async (t) => {
  const site = await Site.open(t);
  const cloud = await site.serve();
  await site.run("Room 1", "--simulate", "sleeping");
  const page = await newPage(t, site.url, "phone");
  await page.clock.setSystemTime(Date.now() + 86_400_000);
  await page.goto(await site.loginLink());
  const live = card(page, "Room 1").getByText(/^\s*(Settling|In bed|Moving)$/);
  const lost = page.getByRole("alert").getByText("Connection lost");
  async function seeOutage(): Promise<void> {
    await lost.waitFor();
    assert.ok(await card(page, "Room 1").getByText("Not live").isVisible());
    assert.ok(await page.getByText("No open alerts").isHidden());
  }
  await live.waitFor();

  cloud.kill("SIGSTOP");
  await seeOutage();
  await inspect(page, "board-lost");
  cloud.kill("SIGCONT");
  await live.waitFor();

  await kill(cloud);
  await seeOutage();
  await site.serve();
  await live.waitFor();
  assert.ok(await lost.isHidden());
});

test("an unplugged radar says so in place of a rate, and in the device's errors", async (t) => {
  const site = await Site.open(t);
  await site.serve();
  await site.run("Room 1", "--radar", "seeed", "--port", `${site.dir}/no-such-port`);
  const page = await follow(t, await site.loginLink(), "phone");
  await rate(card(page, "Room 1"), "Heart rate").getByText("Sensor unplugged").waitFor();

  await go(page, "Devices");
  await link(page, "Room 1").click();
  await region(page, "Errors").getByText("no-such-port").waitFor();
  await inspect(page, "device-unplugged");
});

test("the signal view sets methods and models side by side, and switches them live", async (t) => {
  const site = await Site.open(t);
  await site.serve();
  await site.run("Room 1", "--simulate", "sleeping");
  const page = await follow(t, await site.loginLink(), "desktop");
  await go(page, "Devices");
  await link(page, "Room 1").click();
  await link(page, "Aim and signal").click();

  for (const name of ["Learned", "The highest peak", "cnn1d"]) {
    await row(page, name)
      .first()
      .getByText(/\d+ bpm/)
      .waitFor();
  }
  await row(page, "mibinet").getByText("The radar is too slow for this model").waitFor();
  for (const name of ["Echo by distance", "Spectrum", "Phase", "Pulse wave"]) {
    await eventually(name, async () => (await inkedWidth(page.getByRole("img", { name }))) > 0.3);
  }
  await inspect(page, "signal");

  await button(page, "Use method fft").click();
  await page.getByText("Confidence unknown (fft method)").waitFor();
  await button(page, "Use model cnn1d").click();
  await go(page, "Care");
  await link(page, "Room 1").click();
  await region(page, "Now").getByText("Cloud model cnn1d").waitFor();
});
