import assert from "node:assert/strict";
import { test } from "node:test";

import { secondsToHorn } from "../../dashboard/static/horn_rule.js";

const RAISED = { state: "unacknowledged", active: true, follows: null };
const RETURNED = { state: "returned", active: false, follows: null };
const horn = (keys) => secondsToHorn({ alarms: [], silentFor: 0, ended: false, silenced: false, ...keys });

test("it sounds for an alarm that waits, unless another explains it", () => {
  assert.equal(horn({ alarms: [RAISED] }), 0);
  assert.equal(horn({ alarms: [RETURNED] }), 0);
  for (const quiet of [{ follows: "blind" }, { state: "acknowledged" }, { state: "shelved" }]) {
    assert.equal(horn({ alarms: [{ ...RAISED, ...quiet }] }), 3);
  }
});

test("a lost recorder sounds after three seconds, and an alarm's horn does not pause", () => {
  assert.deepEqual([horn({ silentFor: 1 }), horn({ silentFor: 3 }), horn({ silentFor: 1e4 })], [2, 0, 0]);
  assert.equal(horn({ silentFor: 1, alarms: [RAISED] }), 0);
});

test("it is quiet before the first word, once silenced, and after an orderly end with no active alarm", () => {
  assert.equal(horn({ silentFor: null }), Infinity);
  assert.equal(horn({ silentFor: 9, alarms: [RAISED], silenced: true }), Infinity);
  assert.equal(horn({ silentFor: 9, alarms: [RETURNED], ended: true }), Infinity);
  assert.equal(horn({ silentFor: 9, alarms: [RAISED], ended: true }), 0);
});
