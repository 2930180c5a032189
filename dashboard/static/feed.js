// The socket to the panel's process, and all that the page knows of the test.

import { byId } from "./dom.js";
import { isWaiting } from "./horn_rule.js";
import { LONGEST_WINDOW, SECOND, thin } from "./rows.js";

const SILENT_AFTER = 2000; // ms; the server speaks at least twice a second
const RETRY_AFTER = 500;
const RETRY_WHEN_REFUSED = 3000;
const NO_TOKEN = 401;

export const live = {
  online: false,
  review: false,
  setup: false,
  ended: false,
  refused: "",
  layout: null,
  state: null,
  history: null,
  demo: null,
  rows: [],
  olderToCome: false,
};

// Digits that change with every scan cannot be read, so `live.state` is renewed only a few times a second, or when
// there is news. All parts of the page are drawn from it in one go, and so cannot differ.
let newest = null;

export function renew() {
  live.state = newest;
}

/** What must be shown at once when it changes: not the banner's text, whose figures change all the time. */
function gist() {
  const { online, review, setup, ended, refused } = live;
  const banner = newest && { ...newest.banner, text: "" };
  const alarms = newest?.alarms.map(({ name, state, active, follows }) => [name, state, active, follows]);
  return JSON.stringify([online, review, setup, ended, refused, banner, alarms]);
}

// As last heard of, even while offline.
export const unacknowledged = () => (live.state?.alarms ?? []).filter(isWaiting);

// The socket brings the last minutes. The store has the rest, which is fetched only if a trend is to show it.
let filledFor;
export async function fillFromStore() {
  const { layout, state, rows } = live;
  if (filledFor === layout || live.olderToCome || !rows.length || !state.run.id) return;
  filledFor = layout;
  const end = rows[0][0] - 1;
  const query = new URLSearchParams({
    names: layout.trended_from,
    points: "900",
    start: `${(end - LONGEST_WINDOW) / SECOND}`,
    end: `${end / SECOND}`,
  });
  const reply = await fetch(`/api/runs/${state.run.id}/series?${query}`);
  if (!reply.ok || layout !== live.layout) return;
  const series = await reply.json();
  const older = series[layout.trended_from[0]].time.flatMap((time, i) =>
    ["min", "max"].map((side) => [
      Date.parse(time) * 1000,
      ...layout.trended_from.map((name) => series[name][side][i]),
    ]),
  );
  live.rows = older.filter((row) => row[0] < live.rows[0][0]).concat(live.rows);
}

// The links, and what `/` shows, depend on whether a rig is being recorded. And a new process has none of the old one's drafts.
const server = { panel: null, mode: null };

function followServer({ panel, review, setup, state }) {
  const mode = review ? "review" : setup ? "setup" : state ? "recording" : server.mode;
  const isRestarted = server.panel !== null && server.panel !== panel;
  const hasChanged = isRestarted || (server.mode !== null && server.mode !== mode);
  Object.assign(server, { panel, mode });
  if (isRestarted) Object.assign(live, { demo: null, history: null, ended: false });
  if (hasChanged && byId("page")) dash_clientside.set_props("server", { data: { isRestarted, at: Date.now() } });
}

// A socket is not told why it was refused. After a restart that is most often a new token.
async function askWhyRefused() {
  const reply = await fetch("/api/live", { signal: AbortSignal.timeout(SILENT_AFTER) });
  if (reply.status === NO_TOKEN) live.refused = (await reply.json()).error;
}

/** `heard` is called after each message and each loss, with whether there is news. */
export function connect(heard) {
  let socket;
  let watchdog;
  let thinnedAt = 0;
  let lastGist;

  function tell(hasLayout = false) {
    const before = lastGist;
    lastGist = gist();
    const isNews = hasLayout || lastGist !== before;
    if (isNews) renew();
    heard(isNews);
  }

  function take(message) {
    live.refused = message.refused ?? "";
    if (live.refused) return;
    followServer(message);
    if (message.layout) Object.assign(live, { layout: message.layout, rows: [] });
    live.ended = Boolean(message.ended || message.setup) || (live.ended && !message.state);
    live.history = message.history ?? live.history;
    if (message.demo) live.demo = Object.keys(message.demo.controls).length ? message.demo.controls : null;
    live.review = message.review;
    live.setup = message.setup && !message.ended;
    live.online = Boolean(message.state && live.layout);
    // The page shows u, its limit and the margins as the alarms see them.
    const { state } = message;
    if (state) newest = { ...state, ...state.details, values: { ...state.values, ...state.details.alarmed } };
    live.rows.push(...message.rows);
    live.rows.unshift(...message.older);
    live.olderToCome = Boolean(message.layout || message.older.length);
    if (!live.online || !live.rows.length || live.olderToCome) return;
    if (Math.abs(newest.time - thinnedAt) > 10 * SECOND) [live.rows, thinnedAt] = [thin(live.rows), newest.time];
  }

  function lost() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = socket.onopen = null;
    socket.close();
    live.online = live.setup = false;
    tell();
    askWhyRefused().catch(() => {});
    setTimeout(open, live.refused ? RETRY_WHEN_REFUSED : RETRY_AFTER);
  }

  function expectMore(patience = SILENT_AFTER) {
    clearTimeout(watchdog);
    watchdog = setTimeout(lost, patience);
  }

  function open() {
    socket = new WebSocket(`ws://${location.host}/stream`);
    socket.onopen = () => socket.send("more");
    socket.onclose = lost;
    socket.onmessage = (event) => {
      expectMore();
      socket.send("more");
      const message = JSON.parse(event.data);
      take(message);
      tell(Boolean(message.layout));
    };
    expectMore(3 * SILENT_AFTER); // a slow link is busy with the page's scripts
  }

  addEventListener("offline", () => socket.onclose?.());
  open();
}
