import assert from "node:assert/strict";
import { test } from "node:test";

import { forWindow, SECOND, thin } from "../../dashboard/static/rows.js";

const atTenHertz = (seconds, value) => Array.from({ length: 10 * seconds }, (_, n) => [n * 1e5, value(n)]);
const values = (rows) => rows.map(([, value]) => value);

test("thinning keeps every spike, the last five minutes whole, and nothing older than half an hour", () => {
  const rows = atTenHertz(2000, (n) => ({ 5: 99, 5003: 50, 5004: -60 })[n] ?? 1);
  const kept = thin(rows);
  assert.deepEqual([Math.min(...values(kept)), Math.max(...values(kept))], [-60, 50]);
  assert.deepEqual(kept.slice(-3000), rows.slice(-3000));
  assert.ok(kept.length < 3000 + 2 * 1502);
  assert.deepEqual(thin(kept), kept);
});

test("a window has two rows for each step at most, in the order of time, with its spike", () => {
  const rows = atTenHertz(600, (n) => (n === 4567 ? 7 : 0));
  const shown = forWindow(rows, 300 * SECOND, 600 * SECOND, 100);
  assert.equal(shown.length, 200);
  assert.equal(Math.max(...values(shown)), 7);
  assert.ok(shown.every(([time], place) => time >= (shown[place - 1]?.[0] ?? 300 * SECOND)));
});

test("no line is drawn across missing scans or missing values", () => {
  const rows = atTenHertz(60, (n) => (n >= 400 && n < 450 ? null : 1)).filter((_, n) => n < 100 || n >= 200);
  const shown = values(forWindow(rows, 0, 60 * SECOND, 60));
  const runs = shown.filter((value, place) => value !== shown[place - 1]);
  assert.deepEqual(runs, [1, null, 1, null, 1]);
});
