// From an empty install to a live reading, and who may see what.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Enrolled } from "../src/api/settings";
import { eventually, Site } from "./site";
import { button, card, follow, go, inkedWidth, inspect, link, newPage, rate, region, submit } from "./visit";

for (const screen of ["desktop", "phone"] as const) {
  test(`the page leads from an empty install to a live reading, by keyboard, on a ${screen}`, async (t) => {
    const site = await Site.open(t);
    await site.serve();
    const page = await follow(t, await site.loginLink(), screen);
    await inspect(page, "board-empty");
    await link(page, "Set up the first radar").press("Enter");
    await inspect(page, "guide-person");
    await submit(page, { "The person's name": "Resident 1" });
    await submit(page, { "Where is the radar?": "Room 1" });
    await page.getByLabel("Which radar?").selectOption({ label: "No radar yet: a simulated person" });
    const command = await page.getByLabel("Run this on the computer").inputValue();
    await inspect(page, "guide-command");

    site.paste(command);
    await page.getByText("Needs a few more seconds").first().waitFor();
    await page.getByText(/Person at \d\.\d m/).waitFor();
    await eventually("the range view", async () => (await inkedWidth(page.getByRole("img", { name: "Echo" }))) > 0.5);
    await inspect(page, "guide-aim");

    await link(page, "Finish").press("Enter");
    await rate(region(page, "Now"), "Heart rate").getByText("bpm").waitFor();
    assert.ok(await region(page, "Now").getByText("Simulated", { exact: true }).isVisible());
    await inspect(page, "person-new");
  });
}

test("the first administrator invites a dispatcher, who sees no rate", async (t) => {
  const site = await Site.open(t);
  await site.serve();
  const van = await site.post<Enrolled>("devices", { name: "Van 1", setting: "vehicle" });
  site.paste(`FARPULSE_ENROL=${van.enrol} farpulse-edge run --data van --simulate driving`);
  const page = await follow(t, await site.loginLink(), "phone");
  const login = { "E-mail address": "manager@example.org", Password: "three short words" };
  await button(page, "Set up your login").click();
  await inspect(page, "first-run");
  await submit(page, {
    Organisation: "Haulage",
    "Your name": "Manager",
    "E-mail address": login["E-mail address"],
    "New password": login.Password,
  });
  await button(page, "Set up your login").waitFor({ state: "hidden" });
  await go(page, "Settings");
  await button(page, "Log out").click();
  await submit(page, login);
  await go(page, "Fleet");
  await rate(card(page, "Van 1"), "Heart rate").waitFor();

  await go(page, "Settings", "Users");
  await button(page, "Invite someone").click();
  await page.getByLabel("Role").selectOption("dispatcher");
  await inspect(page, "user-form");
  await submit(page, { Name: "Dispatcher", "E-mail address": "dispatcher@example.org" });
  await page.goto(await page.getByLabel("Their link to choose a password").inputValue());
  await submit(page, { "New password": "four more short words" });
  await card(page, "Van 1").getByText("Time at the wheel").waitFor();
  assert.equal(await page.getByText(/Heart rate|bpm/).count(), 0);
  await link(page, "Van 1").click();
  await region(page, "Trips").waitFor();
  assert.equal(await page.getByText(/Heart rate|bpm/).count(), 0);
});

test("nothing shows without a login", async (t) => {
  const site = await Site.open(t);
  await site.serve();
  await site.post("devices", { name: "Room 1" });
  const page = await newPage(t, site.url, "phone");
  async function assertLockedOut(): Promise<void> {
    await button(page, "Log in").waitFor();
    assert.doesNotMatch(await page.content(), /Room 1/);
    assert.equal((await page.request.get(`${site.url}/api/v1/devices`)).status(), 401);
  }

  await page.goto(site.url);
  await assertLockedOut();
  await inspect(page, "login");
  await button(page, "Use an API token").click();
  await submit(page, { "API token": "not the token" });
  await page.getByRole("alert").waitFor();
  await assertLockedOut();

  const once = await site.loginLink();
  await page.goto(once);
  await card(page, "Room 1").waitFor();
  assert.equal(page.url(), `${site.url}/`);
  await go(page, "Settings");
  await button(page, "Log out").click();
  await assertLockedOut();

  await page.goto(once);
  await page.getByText("This link has been used").waitFor();
  await assertLockedOut();

  await button(page, "Use an API token").click();
  await submit(page, { "API token": site.token });
  await card(page, "Room 1").waitFor();
});
