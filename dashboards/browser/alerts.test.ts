// An alert from its rule to its verdict.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { type TestContext, test } from "node:test";
import type { Page } from "playwright-core";
import type { Alert } from "../src/api/live";
import { eventually, Site } from "./site";
import { button, card, follow, go, inkedWidth, inspect, link, region, row, submit } from "./visit";

/** A webhook's receiver, and what it has been sent. */
async function receiver(t: TestContext): Promise<{ url: string; bodies: string[] }> {
  const bodies: string[] = [];
  const server = createServer(async (request, response) => {
    bodies.push((await request.toArray()).join(""));
    response.end();
  }).listen(0, "127.0.0.1");
  t.after(() => server.close().closeAllConnections());
  await once(server, "listening");
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`, bodies };
}

/** Counts the audible loops that the page is playing. */
async function listen(page: Page): Promise<() => Promise<number>> {
  const playing = await page.evaluateHandle(() => {
    const sources = new Set<AudioBufferSourceNode>();
    const { start, stop } = AudioBufferSourceNode.prototype;
    AudioBufferSourceNode.prototype.start = function (): void {
      sources.add(this);
      start.call(this);
    };
    AudioBufferSourceNode.prototype.stop = function (): void {
      sources.delete(this);
      stop.call(this);
    };
    return sources;
  });
  return () =>
    playing.evaluate(
      (sources) =>
        [...sources].filter(
          ({ loop, context, buffer }) =>
            loop && context.state === "running" && buffer?.getChannelData(0).some((sample) => sample > 0.1),
        ).length,
    );
}

test("a critical alert sounds on the wall until it is answered, with a hostile name as text", async (t) => {
  const name = `<img src=x onerror="alert(1)">&amp;${"W".repeat(30)}`;
  const site = await Site.open(t);
  await site.serve();
  await site.post("devices", { name: "A calm room" });
  const page = await follow(t, await site.loginLink(), "desktop");
  const sounds = await listen(page);
  await link(page, "Wall screen").click();
  await button(page, "Sound is on").waitFor();
  await page.getByText("No open alerts").waitFor();
  assert.equal(await sounds(), 0);
  await site.run(name, "--simulate", "racing-heart", "--speed", "20");

  const alert = region(page, "Open alerts").getByRole("listitem");
  await alert.getByText("Critical", { exact: true }).waitFor();
  await eventually("the sound", async () => (await sounds()) === 1);
  assert.ok(await alert.getByText(`${name}: High heart rate`).isVisible());
  assert.ok(await alert.getByText("Simulated", { exact: true }).isVisible());
  assert.ok(await card(page, name).getByText("Simulated", { exact: true }).isVisible());
  assert.equal(await page.getByRole("article").first().getAttribute("aria-label"), name);
  assert.equal(await page.locator("main img").count(), 0);
  assert.equal(await page.title(), "(1) Wall screen · Farpulse");
  await inspect(page, "wall-alert");

  await button(alert, "Acknowledge").press("Enter");
  await button(alert, "Acknowledged").waitFor();
  await eventually("silence", async () => (await sounds()) === 0);
  await link(page, "Leave").click();
  await page.setViewportSize({ width: 360, height: 740 });
  await inspect(page, "board-long-name");
});

for (const screen of ["desktop", "phone"] as const) {
  test(`an alert follows the plan made on the page, and is snoozed and resolved, on a ${screen}`, async (t) => {
    const [site, hook] = [await Site.open(t), await receiver(t)];
    await site.serve("--allow-network", "127.0.0.1/32");
    await site.send("PATCH", "organisation", { time_zone: "Asia/Kathmandu" });
    const page = await follow(t, await site.loginLink(), screen);
    await go(page, "Alerts");
    await inspect(page, "inbox-empty");

    await go(page, "Settings", "Channels");
    await button(page, "Add a channel").click();
    await page.getByLabel("Kind").selectOption("webhook");
    await inspect(page, "channel-form");
    await submit(page, { Name: "Desk", "Address to post to": hook.url });
    await button(page, "Done").click();
    await go(page, "Settings", "Escalation");
    await button(page, "Add a plan").click();
    await button(page, "Add a step").click();
    await page.getByLabel("Only during a shift").last().check();
    await inspect(page, "plan-form");
    await submit(page, { Name: "Nights" });
    await row(page, "Nights").getByText("Desk").first().waitFor();

    await site.run("Room 1", "--simulate", "racing-heart", "--speed", "20");
    await link(page, /Needs an answer/).click();
    const story = region(page, "Who was told when");
    await story.getByText(/(Opened as|Became) critical/).waitFor();
    await story.getByText("Webhook to Desk: delivered").first().waitFor();
    assert.match(hook.bodies.join(), /heart_rate_high/);
    const [alert] = (await site.send<{ alerts: Alert[] }>("GET", "alerts")).alerts;
    const inKathmandu = new Date(Date.parse(alert?.opened_at ?? "") + 345 * 60_000).toISOString().slice(11, 16);
    assert.match(await page.locator(".page-head").innerText(), new RegExp(`${inKathmandu} .*Kathmandu`));
    const trace = region(page, "Around the event").getByRole("img", { name: "Heart rate" });
    await eventually("the trace", async () => (await inkedWidth(trace)) > 0.05);
    await inspect(page, "alert");

    await go(page, "Alerts");
    await button(page, "Snooze").click();
    await page.getByLabel("30 min").check();
    await button(page.getByRole("dialog"), "Snooze").click();
    await page.getByText(/Snoozed by .* for (29|30) min more/).waitFor();
    await page.reload();
    await button(page, "Resolve").click();
    await page.getByLabel("A false alarm").check();
    await inspect(page, "resolve");
    await submit(page, { Note: "On the exercise bike" });
    await page.getByText("No open alerts").waitFor();
    await row(page, "High heart rate").getByText("False alarm: On the exercise bike").waitFor();
  });
}

test("a rule changed on the page is tried on the past, and then raises its alert", async (t) => {
  const site = await Site.open(t);
  await site.serve();
  await site.run("Room 1", "--simulate", "sleeping", "--speed", "20");
  const page = await follow(t, await site.loginLink(), "phone");
  await link(page, "Room 1").click();
  await link(page, "Alert rules").click();
  await button(row(page, "High heart rate"), "Change").click();
  await page.getByLabel("Opens at or above").first().fill("45");
  await page.getByLabel("Opens after: unit").first().selectOption("1");
  await page.getByLabel("Opens after", { exact: true }).first().fill("20");
  await eventually("the trial to find an alert", async () => {
    await button(page, "Try it on the past week").click();
    return /would have raised 1 alert.*present rule raises 0/s.test(await page.getByRole("status").innerText());
  });
  await inspect(page, "rule-form");
  assert.equal(await link(page, /Needs an answer/).count(), 0);

  await button(page, "Save").click();
  await row(page, "High heart rate").getByText("Changed for this person").waitFor();
  await link(page, /Needs an answer: Room 1, high heart rate/).waitFor();
});
