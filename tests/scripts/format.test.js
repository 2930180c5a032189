import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { number } from "../../dashboard/static/format.js";

test("numbers are rounded as in the report", () => {
  for (const { value, kind, offset = 0, shown } of JSON.parse(readFileSync("tests/data/rounding.json", "utf-8"))) {
    const column = { factor: 1, offset, percent: kind === "percent", si_unit: kind === "temperature" ? "K" : "" };
    assert.equal(number(column, value), shown);
  }
});
