// Times the largest board and a long chart in Chromium, on simulated people. `make bench` runs it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import type { Page } from "playwright-core";
import { ROOT, Site } from "./site";
import { button, follow, inkedWidth, region } from "./visit";

const [PEOPLE, DAYS, RUNS] = [500, 90, 7];

/** The page's own clock, once it has `count` of `selector` and the frame that holds them is drawn. */
async function drawnAtMs(page: Page, selector: string, count: number): Promise<number> {
  await page.waitForFunction(([all, least]) => document.querySelectorAll(all).length >= least, [
    selector,
    count,
  ] as const);
  return page.evaluate(
    () => new Promise<number>((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now())))),
  );
}

async function report(name: string, timeMs: () => Promise<number>): Promise<void> {
  const times: number[] = [];
  while (times.length < RUNS) {
    times.push(Math.round(await timeMs()));
  }
  times.sort((a, b) => a - b);
  console.log(`${name}: median ${times[(RUNS - 1) / 2]} ms, slowest ${times.at(-1)} ms of ${RUNS}`);
}

test("drawing", async (t) => {
  const site = await Site.open(t);
  const flags = ["--data", join(site.dir, "cloud"), "--people", String(PEOPLE), "--days", String(DAYS)];
  const fill = ["run", "./cloud/internal/history/fill/cmd/fill", ...flags];
  const person = execFileSync("go", fill, { cwd: ROOT, encoding: "utf8" }).trim();
  await site.serve();
  const page = await follow(t, await site.loginLink(), "desktop");
  await page.route("**/app.*", (route) => route.continue()); // routing switches the cache off

  await report(`A board of ${PEOPLE} people, from loading the page`, async () => {
    await page.reload({ waitUntil: "commit" });
    return drawnAtMs(page, ".card .rates", PEOPLE);
  });

  await page.goto(`${site.url}/#/people/${person}`);
  const history = region(page, "History");
  await report(`A chart of ${DAYS} days, from the click`, async () => {
    await button(history, "Hour").click();
    await drawnAtMs(page, ".explorer[aria-busy=false] canvas", 3);
    const clickedAtMs = await button(history, `${DAYS} days`).evaluate((target: HTMLElement) => {
      target.click();
      return performance.now();
    });
    const tookMs = (await drawnAtMs(page, ".explorer[aria-busy=false] canvas", 3)) - clickedAtMs;
    assert.match(await history.locator(".stretch").innerText(), new RegExp(dayOf(Date.now() - DAYS * 86_400_000)));
    assert.ok((await inkedWidth(history.getByRole("img", { name: "Heart rate" }))) > 0.8);
    return tookMs;
  });
});

function dayOf(ms: number): string {
  return new Date(ms).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
}
