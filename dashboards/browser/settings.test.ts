// What is entered in the settings is what the server keeps.

import assert from "node:assert/strict";
import { test } from "node:test";
import type { Device } from "../src/api/live";
import type { Maintenance } from "../src/api/settings";
import { Site } from "./site";
import { button, card, follow, go, link, row, submit } from "./visit";

test("a site, its maintenance, a new resident and a token are made on the page", async (t) => {
  const site = await Site.open(t);
  await site.serve();
  await site.post("devices", { name: "Room 1" });
  const page = await follow(t, await site.loginLink(), "desktop");
  const dialog = page.getByRole("dialog");

  await go(page, "Settings", "Sites");
  await button(page, "Add a site").click();
  await page.getByLabel("Time zone").selectOption("Europe/London");
  await submit(page, { Name: "East wing" });
  await row(page, "East wing").getByText("Europe/London").waitFor();

  // The clocks of London go forward at 01:00 on the last Sunday of March.
  const year = new Date().getUTCFullYear() + 1;
  const sunday = `${year}-03-${31 - new Date(Date.UTC(year, 2, 31)).getUTCDay()}`;
  await go(page, "Settings", "Maintenance");
  await button(page, "Plan maintenance").click();
  await dialog.getByLabel("For").selectOption({ label: "East wing (site)" });
  await submit(page, { "From, if not now": `${sunday}T00:30`, Until: `${sunday}T03:30`, Note: "Painting" });
  await row(page, "Painting").getByText("03:30").waitFor();
  const { maintenance } = await site.send<{ maintenance: Maintenance[] }>("GET", "maintenance");
  assert.deepEqual(
    maintenance.map(({ from, to }) => [from, to].map(Date.parse)),
    [[Date.parse(`${sunday}T00:30Z`), Date.parse(`${sunday}T02:30Z`)]],
  );

  await go(page, "Settings", "People");
  await button(page, "Add a person").click();
  await submit(page, { Name: "Resident 2" });
  await go(page, "Devices");
  await link(page, "Room 1").click();
  await button(page, "Change resident").click();
  await page.getByLabel("From now on it watches").selectOption({ label: "Resident 2" });
  await button(dialog, "Assign").click();
  await link(page, "Resident 2").waitFor();

  await go(page, "Settings", "People");
  await button(row(page, "Room 1"), "Erase").click();
  await submit(page, { "Type “erase” to confirm": "no" });
  await dialog.getByRole("alert").waitFor();
  await submit(page, { "Type “erase” to confirm": "erase" });
  await row(page, "Room 1").waitFor({ state: "hidden" });
  await go(page, "Care");
  await card(page, "Resident 2").getByText("Waiting for the first reading").waitFor();
  await card(page, "Room 1").waitFor({ state: "hidden" });

  await go(page, "Settings", "Tokens");
  await button(page, "Add a token").click();
  await submit(page, { Name: "Wall" });
  const headers = { Authorization: `Bearer ${await page.getByLabel("The token").inputValue()}` };
  const list = (): Promise<Response> => fetch(`${site.url}/api/v1/devices`, { headers });
  assert.equal(((await (await list()).json()) as { devices: Device[] }).devices[0]?.person.name, "Resident 2");
  await button(page, "Done").click();
  await button(row(page, "Wall"), "Revoke").click();
  await button(dialog, "Revoke").click();
  await page.getByText("No tokens yet").waitFor();
  assert.equal((await list()).status, 401);
});
