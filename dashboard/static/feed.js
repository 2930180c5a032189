// The socket to the panel's process, and all that the page knows of the test.

import { SECOND } from "./format.js";

const SILENT_AFTER = 2000; // ms; the server speaks at least twice a second
const RETRY_AFTER = 500;
export const LONGEST_WINDOW = 1800 * SECOND;
const FULL_DETAIL = 300 * SECOND;

export const live = { online: false, review: false, layout: null, state: null, history: null, demo: null, rows: [] };

// Old scans are thinned to the lowest and highest of each second, which is all that a long window can show.
function thin(rows) {
  const now = rows.at(-1)[0], kept = [];
  let at = rows.findIndex((row) => row[0] > now - LONGEST_WINDOW);
  while (rows[at][0] < now - FULL_DETAIL) {
    const second = Math.floor(rows[at][0] / SECOND), low = [...rows[at]], high = [...rows[at]];
    for (; Math.floor(rows[at][0] / SECOND) === second; at++) {
      rows[at].forEach((value, i) => {
        if (value != null) [low[i], high[i]] = [Math.min(low[i] ?? value, value), Math.max(high[i] ?? value, value)];
      });
    }
    kept.push(low, high);
  }
  return kept.concat(rows.slice(at));
}

// The socket brings the last minutes; the store has the rest.
async function fillFromStore() {
  const { layout, state, rows } = live, end = rows[0][0] - 1;
  const query = new URLSearchParams({ names: layout.trended_from, points: 900, start: (end - LONGEST_WINDOW) / SECOND, end: end / SECOND });
  const reply = await fetch(`/api/runs/${state.run.id}/series?${query}`);
  if (!reply.ok || layout !== live.layout) return;
  const series = await reply.json();
  const older = series[layout.trended_from[0]].time.flatMap((time, i) =>
    ["min", "max"].map((side) => [Date.parse(time) * 1000, ...layout.trended_from.map((name) => series[name][side][i])]));
  live.rows = older.filter((row) => row[0] < live.rows[0][0]).concat(live.rows);
}

export function connect(changed) {
  let socket, watchdog, filled, thinnedAt = 0;

  function take(message) {
    if (message.layout) Object.assign(live, { layout: message.layout, rows: [], demo: null });
    live.history = message.history ?? live.history;
    live.demo = message.demo ?? live.demo;
    live.review = message.review;
    live.online = Boolean(message.state && live.layout);
    // The page shows u, its limit and the margins as the alarms see them.
    if (message.state) live.state = { ...message.state, values: { ...message.state.values, ...message.state.alarmed } };
    live.rows.push(...message.rows);
    if (!live.online || !live.rows.length) return;
    if (!filled && live.state.run.id) filled = fillFromStore().catch(() => {});
    if (live.state.time - thinnedAt > 10 * SECOND) [live.rows, thinnedAt] = [thin(live.rows), live.state.time];
  }

  function lost() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = socket.onopen = null;
    socket.close();
    live.online = false;
    changed();
    setTimeout(open, RETRY_AFTER);
  }

  function expectMore() {
    clearTimeout(watchdog);
    watchdog = setTimeout(lost, SILENT_AFTER);
  }

  function open() {
    filled = null;
    socket = new WebSocket(`ws://${location.host}/stream`);
    socket.onopen = () => socket.send("more");
    socket.onclose = lost;
    socket.onmessage = (event) => {
      expectMore();
      socket.send("more");
      take(JSON.parse(event.data));
      changed();
    };
    expectMore();
  }

  addEventListener("offline", () => socket.onclose?.());
  open();
}
