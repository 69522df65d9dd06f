import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { after, before, describe, type TestContext, test } from "node:test";
import axe from "axe-core";
import type { Browser, Locator, Page } from "playwright-core";
import type { NewDevice } from "../src/types";
import { EDGE, eventually, kill, launchChromium, PATIENCE_MS, Site, sharedPath } from "./site";

let browser: Browser;

/** A fresh browser profile. The test fails on a script error, a breach of the CSP, or a request to another host. */
async function newPage(t: TestContext, site: Site): Promise<Page> {
  const page = await browser.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(site.url) || faults.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  return page;
}

async function loggedIn(t: TestContext, site: Site): Promise<Page> {
  const page = await newPage(t, site);
  await page.goto(await site.loginLink());
  await page.getByRole("heading", { name: "People" }).waitFor();
  return page;
}

function card(page: Page, name: string): Locator {
  return page.getByRole("article", { name, exact: true });
}

function rate(person: Locator, name: string): Locator {
  return person.locator(".rate", { hasText: name }).locator(".value");
}

/** The share of the chart's width that holds ink. */
function inkedWidth(person: Locator): Promise<number> {
  return person.locator("canvas").evaluate((canvas: HTMLCanvasElement) => {
    const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
    const columns = new Set<number>();
    for (let pixel = 0; 4 * pixel < pixels.length; pixel++) {
      if (pixels[4 * pixel + 3]) {
        columns.add(pixel % canvas.width);
      }
    }
    return columns.size / canvas.width;
  });
}

async function assertAccessible(page: Page): Promise<void> {
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ["light", 1280],
    ["dark", 360],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const { violations } = await page.evaluate<axe.AxeResults>("axe.run()");
    const findings = violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
    assert.deepEqual(findings, [], colorScheme);
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= width, `wider than ${width} px`);
  }
}

/** The rows that `analyze` prints, by column name. */
function analyze(recording: string): Record<string, string | undefined>[] {
  const text = execFileSync(EDGE, ["analyze", recording, "--csv"], { encoding: "utf8" });
  const [header = [], ...rows] = text
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(header.map((column, index) => [column, row[index]])));
}

describe("the page, on real binaries", { concurrency: 2 }, () => {
  before(async () => {
    browser = await launchChromium();
  });
  after(() => browser.close());

  test("shows a real recording with its rates and waveform, and as old once it has ended", async (t) => {
    const recording = sharedPath(t, "data/seated/s01.csv");
    if (!recording) {
      return;
    }
    const site = await Site.open(t);
    await site.serve();
    const last = analyze(recording)
      .filter((row) => row.hr_bpm && row.rr_per_min)
      .at(-1);
    assert.ok(last?.time_s, "analyze finds no rates to compare");
    const edge = await site.run("Room 1", "--replay", recording, "--speed", "max", "--seconds", last.time_s);
    assert.deepEqual(await once(edge, "exit"), [0, null]);
    const page = await loggedIn(t, site);
    const person = card(page, "Room 1");

    await person.getByText("Not live").waitFor();
    for (const [name, cell, unit] of [
      ["Heart rate", last.hr_bpm, "bpm"],
      ["Breathing", last.rr_per_min, "/min"],
    ] as const) {
      const want = `^${Math.round(Number(cell))} ${unit} \\d+ \\w+ ago$`;
      assert.match((await rate(person, name).textContent()) ?? "", new RegExp(want));
    }
    await eventually("the waveform", async () => (await inkedWidth(person)) > 0.8);
    assert.ok(await person.getByText("Replay", { exact: true }).isVisible());
    assert.ok(await page.getByText("comes from a recording").isVisible());
    await assertAccessible(page);
  });

  test("shows an alert as it opens, labelled as simulated, with a hostile name as text", async (t) => {
    const name = `<img src=x onerror="alert(1)">&amp;${"W".repeat(30)}`;
    const site = await Site.open(t);
    await site.serve();
    const page = await loggedIn(t, site);
    await page.getByText("No open alerts").waitFor();
    await site.run(name, "--simulate", "racing-heart", "--speed", "20");

    const alert = page.getByRole("region", { name: "Alerts", exact: true }).getByRole("listitem");
    await alert.getByText(`${name}: High heart rate`).waitFor();
    assert.ok(await alert.getByText("Simulated", { exact: true }).isVisible());
    await card(page, name).getByText("Simulated", { exact: true }).waitFor();
    assert.ok(await page.getByText("comes from a simulator").isVisible());
    assert.equal(await page.locator("main img").count(), 0);
    await eventually("the title to count the alert", async () => (await page.title()) === "(1) Farpulse");
    await assertAccessible(page);

    await alert.getByRole("button", { name: "Acknowledge" }).press("Enter");
    await alert.getByRole("button", { name: "Acknowledged" }).waitFor();
    await page.reload();
    await alert.getByRole("button", { name: "Resolve or snooze" }).click();
    await page.getByLabel("It was true").check();
    await assertAccessible(page);
    await page.getByRole("button", { name: "Resolve", exact: true }).click();
    await page.getByText("No open alerts").waitFor();
  });

  test("goes from the first run to an invited dispatcher, who sees no rate", async (t) => {
    const site = await Site.open(t);
    await site.serve();
    const van = await site.post<NewDevice>("devices", { name: "Van 1", setting: "vehicle" });
    site.paste(`FARPULSE_ENROL=${van.enrol} farpulse-edge run --data van --simulate sleeping`);
    const page = await loggedIn(t, site);
    await page.getByRole("button", { name: "Set up your login" }).click();
    for (const [label, text] of [
      ["Organisation", "Oak Haulage"],
      ["Your name", "Manager"],
      ["E-mail address", "manager@example.org"],
      ["New password", "three short words"],
    ] as const) {
      await page.getByLabel(label).fill(text);
    }
    await assertAccessible(page);
    await page.keyboard.press("Enter");
    await page.getByRole("button", { name: "Set up your login" }).waitFor({ state: "hidden" });
    await page.getByRole("button", { name: "Log out" }).click();
    await page.getByLabel("E-mail address").fill("manager@example.org");
    await page.getByLabel("Password").fill("three short words");
    await page.keyboard.press("Enter");
    await rate(card(page, "Van 1"), "Heart rate").waitFor();

    const user = { name: "Dispatcher", email: "dispatcher@example.org", role: "dispatcher" };
    await page.goto((await site.post<{ invitation: { url: string } }>("users", user)).invitation.url);
    await page.getByLabel("New password").fill("four more short words");
    await page.keyboard.press("Enter");
    await card(page, "Van 1")
      .getByText(/Settling|Present and still/)
      .waitFor();
    assert.equal(await page.getByText(/Heart rate|Add device/).count(), 0);
  });

  test("shows the rate of the cloud's model, and why the one chosen next has none", async (t) => {
    const site = await Site.open(t);
    await site.serve();
    await site.run("Room 1", "--simulate", "sleeping");
    const page = await loggedIn(t, site);
    const findings = card(page, "Room 1").locator(".findings");
    await findings.getByText(/^\d+ bpm, \d+% confidence/).waitFor();

    await page.getByLabel("Cloud model").selectOption("mibinet");
    await findings.getByText("The radar is too slow for this model").waitFor();
    await page.reload();
    assert.equal(await page.getByLabel("Cloud model").inputValue(), "mibinet");
  });

  test("shows nothing without a login", async (t) => {
    const site = await Site.open(t);
    await site.serve();
    await site.run("Room 1", "--simulate", "sleeping");
    const page = await newPage(t, site);
    const token = page.getByLabel("API token");
    const useToken = page.getByRole("button", { name: "Use an API token" });
    async function assertLockedOut(): Promise<void> {
      await page.getByRole("button", { name: "Log in", exact: true }).waitFor();
      assert.doesNotMatch(await page.content(), /Room 1/);
      assert.equal((await page.request.get(`${site.url}/api/v1/devices`)).status(), 401);
    }

    await page.goto(site.url);
    await assertLockedOut();
    await assertAccessible(page);
    await useToken.click();
    await token.fill("not the token");
    await token.press("Enter");
    await page.getByRole("alert").waitFor();
    await assertLockedOut();

    const link = await site.loginLink();
    await page.goto(link);
    await card(page, "Room 1").waitFor();
    assert.equal(page.url(), `${site.url}/`);
    await page.getByRole("button", { name: "Log out" }).click();
    await assertLockedOut();

    await page.goto(link);
    await page.getByText("This link has been used").waitFor();
    await assertLockedOut();

    await useToken.click();
    await token.fill(site.token);
    await token.press("Enter");
    await card(page, "Room 1").waitFor();
  });

  test("leads from an empty install to a live reading", async (t) => {
    const site = await Site.open(t);
    await site.serve();
    const page = await loggedIn(t, site);
    await page.getByRole("button", { name: "Add the first device" }).press("Enter");
    await page.getByLabel("Name").fill("Van 1");
    await page.getByLabel("In a vehicle").check();
    await page.keyboard.press("Enter");
    const command = await page.getByLabel("Run this on the device").inputValue();
    await assertAccessible(page);
    await page.keyboard.press("Escape");

    const person = card(page, "Van 1");
    await person.getByText("Waiting for the first reading").waitFor();
    site.paste(command);
    await person.getByText("Needs a few more seconds").first().waitFor();
    await eventually("the waveform to start", async () => (await inkedWidth(person)) > 0);
    const drawn = await inkedWidth(person);
    await eventually("the waveform to grow", async () => (await inkedWidth(person)) > drawn);
  });

  test("announces a lost or stalled connection and mends it, whatever the browser's clock says", async (t) => {
    const site = await Site.open(t);
    const cloud = await site.serve();
    await site.run("Room 1", "--simulate", "sleeping");
    const page = await newPage(t, site);
    await page.clock.setSystemTime(Date.now() + 86_400_000);
    await page.goto(await site.loginLink());
    const live = card(page, "Room 1").getByText("Last 30 s");
    const lost = page.getByRole("alert").getByText("Connection lost");
    async function seeOutage(): Promise<void> {
      await lost.waitFor();
      assert.ok(await card(page, "Room 1").getByText("Not live").isVisible());
      assert.ok(await page.getByText("No open alerts").isHidden());
    }
    await live.waitFor();

    cloud.kill("SIGSTOP");
    await seeOutage();
    cloud.kill("SIGCONT");
    await live.waitFor();

    await kill(cloud);
    await seeOutage();
    await site.serve();
    await live.waitFor();
    assert.ok(await lost.isHidden());
  });
});
