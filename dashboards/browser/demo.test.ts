// The pages when they are full, as each role of the demo sees them.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import type { Route } from "playwright-core";
import { startDemo } from "./demo";
import { eventually } from "./site";
import { button, card, follow, go, inkedWidth, inspect, link, rate, region, SCREENS } from "./visit";

const TABS = [
  "People",
  "Sites",
  "Users",
  "Channels",
  "Escalation",
  "Maintenance",
  "Organisation",
  "Tokens",
  "Audit log",
];

test("the demo", async (t) => {
  const links = await startDemo(t, process.env.FARPULSE_DEMO_DAYS ?? "1");
  const page = await follow(t, links.Administrator, "desktop");

  for (const [screen, { viewport, colorScheme }] of Object.entries(SCREENS)) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });

    await t.test(`has a care board, a resident's page and a weekly report on a ${screen}`, async () => {
      await go(page, "Care");
      await rate(card(page, "Resident 1"), "Heart rate").getByText("bpm").waitFor();
      await rate(card(page, "Resident 6"), "Heart rate").getByText("Nobody there").waitFor();
      await inspect(page, "care");
      await link(card(page, "Resident 5"), "Resident 5").click();
      await region(page, "Last night").getByText("Times out of bed").waitFor();
      await link(region(page, "Earlier alerts"), /pause/i).first().waitFor();
      await inspect(page, "person");
      await link(page, "Weekly report").click();
      await button(page, "Print").waitFor();
      await inspect(page, "report");
    });

    await t.test(`has a fleet board and a report for each trip on a ${screen}`, async () => {
      await go(page, "Fleet");
      await card(page, "Driver 1")
        .getByText(/^3 h \d+ min$/)
        .waitFor();
      await card(page, "Driver 3").getByText("Parked").waitFor();
      await inspect(page, "fleet");
      await link(page, "Driver 1").click();
      await inspect(page, "driver");
      await region(page, "Trips").getByRole("link").first().click();
      await page.getByText("still under way").waitFor();
      await inspect(page, "trip");
    });

    await t.test(`has its alerts, devices and settings on a ${screen}`, async () => {
      await go(page, "Alerts");
      await inspect(page, "inbox");
      await go(page, "Devices");
      await inspect(page, "devices");
      await link(page, "Room 1").click();
      await region(page, "Health").getByText("Backlog").waitFor();
      await inspect(page, "device");
      for (const tab of ["Account", ...TABS]) {
        await go(page, "Settings", tab);
        await page.locator("nav.tabs [aria-current]", { hasText: tab }).waitFor();
        await inspect(page, `settings-${tab}`);
      }
    });
  }

  await t.test("zooms from a minute to a year, leaves gaps blank, and exports what it shows", async () => {
    await page.setViewportSize(SCREENS.desktop.viewport);
    await go(page, "Care");
    await link(card(page, "Resident 1"), "Resident 1").click();
    const history = region(page, "History");
    const heart = history.getByRole("img", { name: "Heart rate over time" });
    // They are in bed for about a third of a day.
    for (const [length, least, most] of [
      ["Year", 0, 0.05],
      ["Day", 0.25, 0.6],
      ["Minute", 0.1, 1],
    ] as const) {
      await button(history, length).click();
      await page.locator(".explorer[aria-busy=false] button[aria-pressed=true]", { hasText: length }).waitFor();
      await eventually(`the line of a ${length}`, async () => {
        const share = await inkedWidth(heart);
        return share > least && share <= most;
      });
    }
    const [download] = await Promise.all([page.waitForEvent("download"), link(history, "Spreadsheet").click()]);
    const [head, ...seconds] = readFileSync(await download.path(), "utf8")
      .trim()
      .split("\n");
    assert.match(head ?? "", /hr_bpm/);
    assert.ok(seconds.length > 5 && seconds.length <= 61, `${seconds.length} rows for a minute`);
  });

  await t.test("marks a night that is still being summed up, and asks again", async () => {
    const halfSummed = async (route: Route): Promise<void> =>
      route.fulfill({ json: { ...(await (await route.fetch()).json()), incomplete: true } });
    await page.route("**/nights", halfSummed, { times: 1 });
    await page.reload();
    const notice = region(page, "Last night").getByText("still being summed up");
    await notice.waitFor();
    await notice.waitFor({ state: "hidden" });
  });

  await t.test("gives family a plain page of their relative alone", async (family) => {
    const phone = await follow(family, links.Relative, "phone");
    await region(phone, "Last night")
      .getByText(/Was in bed for \d+ h/)
      .waitFor();
    await rate(region(phone, "Now"), "Heart rate").getByText("bpm").waitFor();
    assert.equal(await phone.getByText(/Resident [2-6]|RMSSD|Pulse wave|Devices/).count(), 0);
    await inspect(phone, "family");
  });
});
