// A real Chromium on a site's pages, and what every page must meet.

import assert from "node:assert/strict";
import { join } from "node:path";
import type { TestContext } from "node:test";
import axe from "axe-core";
import { chromium, type Locator, type Page } from "playwright-core";
import { PATIENCE_MS, ROOT } from "./site";

export const SCREENS = {
  desktop: { viewport: { width: 1280, height: 800 }, colorScheme: "light", hasTouch: false },
  phone: { viewport: { width: 360, height: 740 }, colorScheme: "dark", hasTouch: true },
} as const;

export type Screen = keyof typeof SCREENS;

/** No site in the tests has this zone, so a time in the browser's own would show. */
const BROWSERS_ZONE = "Pacific/Chatham";

const AXE_TAGS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"];

/** A fresh browser profile. The test fails on a script error, a breach of the CSP, or a request to another host. */
export async function newPage(t: Pick<TestContext, "after">, origin: string, screen: Screen): Promise<Page> {
  const browser = await chromium.launch({
    executablePath: process.env.FARPULSE_CHROMIUM || join(ROOT, ".tools/bin/chromium"),
  });
  const faults: string[] = [];
  t.after(async () => {
    await browser.close();
    assert.deepEqual(faults, []);
  });
  const page = await browser.newPage({ ...SCREENS[screen], locale: "en-GB", timezoneId: BROWSERS_ZONE });
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(origin) || faults.push(request.url()));
  return page;
}

export async function follow(t: Pick<TestContext, "after">, loginLink: string, screen: Screen): Promise<Page> {
  const page = await newPage(t, new URL(loginLink).origin, screen);
  await page.goto(loginLink);
  await page.getByRole("navigation", { name: "Main" }).waitFor();
  return page;
}

export function button(within: Page | Locator, name: string): Locator {
  return within.getByRole("button", { name, exact: true });
}

export function link(within: Page | Locator, name: string | RegExp): Locator {
  return within.getByRole("link", { name, exact: true });
}

export function region(page: Page, name: string): Locator {
  return page.getByRole("region", { name, exact: true });
}

export function card(page: Page, name: string): Locator {
  return page.getByRole("article", { name, exact: true });
}

export function row(page: Page, name: string): Locator {
  return page.locator("tr", { has: page.locator("th", { hasText: name }) });
}

export function rate(within: Locator, name: string): Locator {
  return within.locator(".rate", { hasText: name }).locator(".value");
}

/** Goes by the navigation: to a place, and on to one of its tabs. */
export async function go(page: Page, place: string, tab?: string): Promise<void> {
  await page.getByRole("navigation", { name: "Main" }).getByRole("link", { name: place }).click();
  if (tab) {
    await link(page.getByRole("navigation", { name: place }), tab).click();
  }
}

/** Types into the fields with these labels, and sends the form by keyboard. */
export async function submit(page: Page, fields: Record<string, string>): Promise<void> {
  for (const [label, text] of Object.entries(fields)) {
    await page.getByLabel(label, { exact: true }).fill(text);
  }
  await page.keyboard.press("Enter");
}

/** The share of a chart's width that holds its line. The grid, the labels and an old wave are grey. */
export function inkedWidth(chart: Locator, ink: "coloured" | "any" = "coloured"): Promise<number> {
  return chart.locator("canvas").evaluate(
    (canvas: HTMLCanvasElement, leastChroma) => {
      const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
      const columns = new Set<number>();
      for (let at = 0; at < pixels.length; at += 4) {
        if ((pixels[at + 3] ?? 0) > 128) {
          const colour = pixels.slice(at, at + 3);
          if (Math.max(...colour) - Math.min(...colour) >= leastChroma) {
            columns.add((at / 4) % canvas.width);
          }
        }
      }
      return columns.size / canvas.width;
    },
    ink === "any" ? 0 : 60,
  );
}

/** Holds the page, once loaded, against axe and the screen's width. With FARPULSE_SCREENSHOTS, saves it in that folder. */
export async function inspect(page: Page, name: string): Promise<void> {
  await page.waitForFunction(() => !document.querySelector(".loading, [aria-busy=true]"));
  const { width } = page.viewportSize() ?? { width: 0 };
  const folder = process.env.FARPULSE_SCREENSHOTS;
  if (folder) {
    await page.screenshot({ path: join(folder, `${width}-${name}.png`), fullPage: true });
  }
  if (!(await page.evaluate(() => "axe" in window))) {
    await page.evaluate(axe.source);
  }
  const options: axe.RunOptions = { runOnly: AXE_TAGS, resultTypes: ["violations"] };
  const violations = await page.evaluate<axe.Result[]>(
    `axe.run(${JSON.stringify(options)}).then((results) => results.violations)`,
  );
  const findings = violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${name}: ${id}: ${node.html} ${node.failureSummary}`),
  );
  assert.deepEqual(findings, []);
  const needed = await page.evaluate(() => document.documentElement.scrollWidth);
  assert.ok(needed <= width, `${name} is ${needed} px wide on a screen of ${width}`);
}
