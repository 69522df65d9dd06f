import assert from "node:assert/strict";
import { test } from "node:test";
import { serverNowMs } from "./clock";

const beat = { serverMs: 1_000_000, at: { wallMs: 50_000, steadyMs: 10 } };

test("the server's time runs on while the browser sleeps", () => {
  assert.equal(serverNowMs(beat, { wallMs: 110_000, steadyMs: 10 }), 1_060_000);
});

test("the server's time runs on when the browser's clock is set back", () => {
  assert.equal(serverNowMs(beat, { wallMs: 0, steadyMs: 5010 }), 1_005_000);
});
