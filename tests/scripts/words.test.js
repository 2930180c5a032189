import assert from "node:assert/strict";
import { test } from "node:test";

import { say, sentences } from "../../dashboard/static/words.js";

test("fields are filled once, so a user's text stays as it is", () => {
  const fields = { run: 0, title: "{run} $& $1", names: ["a", "b"] };
  assert.equal(say("Run {run}: {title} ({names})", fields), "Run 0: {run} $& $1 (a, b)");
  assert.equal(sentences("One.", "", "Two."), "One. Two.");
});
