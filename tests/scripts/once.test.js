import assert from "node:assert/strict";
import { test } from "node:test";

import { once, pause } from "../../dashboard/static/once.js";

/** How often an order is carried out when it is given twice, so many ms apart. */
async function times(order, apart, reply) {
  let count = 0;
  const act = () => {
    count += 1;
    return reply();
  };
  const first = once(order, act);
  await pause(apart);
  await Promise.all([first, once(order, act)]);
  return count;
}

test("an order is not repeated while it is under way, or a moment old", async () => {
  assert.equal(await times("quick", 50, async () => ({})), 1);
  assert.equal(await times("slow", 600, () => pause(700)), 1);
});

test("it can be repeated later, and at once if it was refused", async () => {
  assert.equal(await times("later", 600, async () => ({})), 2);
  assert.equal(await times("refused", 50, async () => ({ error: "No." })), 2);
});
