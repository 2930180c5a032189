// Thinning the trends' rows without losing a spike. A row is a time in microseconds, then a value or null for each series.

export const SECOND = 1e6;
export const LONGEST_WINDOW = 1800 * SECOND;
const FULL_DETAIL = 300 * SECOND;

/** Two rows that stand for some: the lowest of each series, and the highest. */
function extremes(rows) {
  const low = [...rows[0]];
  const high = [...rows[0]];
  for (const row of rows) {
    row.forEach((value, place) => {
      if (value === null) return;
      low[place] = Math.min(low[place] ?? value, value);
      high[place] = Math.max(high[place] ?? value, value);
    });
  }
  return [low, high];
}

/** Two rows in place of all that fall into one step of time. A missing value that fills a step stays missing. */
function inSteps(rows, step) {
  const kept = [];
  let first = 0;
  for (let end = 1; end <= rows.length; end++) {
    if (end < rows.length && Math.floor(rows[end][0] / step) === Math.floor(rows[first][0] / step)) continue;
    const some = rows.slice(first, end);
    kept.push(...(some.length > 2 ? extremes(some) : some));
    first = end;
  }
  return kept;
}

/** What a page keeps: the last minutes whole, and of older seconds only their extremes. */
export function thin(rows) {
  const now = rows.at(-1)[0];
  const old = rows.filter(([time]) => time > now - LONGEST_WINDOW && time < now - FULL_DETAIL);
  return [...inSteps(old, SECOND), ...rows.filter(([time]) => time >= now - FULL_DETAIL)];
}

/** The rows of a window, at most two for each of so many steps. A row of nulls marks each stretch with no scans. */
export function forWindow(rows, start, end, steps) {
  const inside = rows.slice(rows.findLastIndex(([time]) => time < start) + 1);
  const usualStep = inside.length > 1 ? inside.at(-1)[0] - inside.at(-2)[0] : 0;
  const longestStep = Math.max(3 * SECOND, 4 * usualStep, (2 * (end - start)) / steps);
  return inSteps(inside, (end - start) / steps).flatMap((row, place, all) => {
    const isAfterGap = place > 0 && row[0] - all[place - 1][0] > longestStep;
    return isAfterGap ? [row.map((time, column) => (column ? null : time - 1)), row] : [row];
  });
}
