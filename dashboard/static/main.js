// Draws whichever live parts the present page has.

import { listen } from "./actions.js";
import { drawBanner } from "./banner.js";
import { listenToDialogs } from "./dialogs.js";
import { byId } from "./dom.js";
import { drawPictures, listenToEditor } from "./editor.js";
import { connect, live, renew } from "./feed.js";
import { drawHorn } from "./horn.js";
import { listenForLayouts } from "./layouts.js";
import { drawCurve, drawEarlierRuns, drawInHand } from "./parts/curve.js";
import { drawDemo } from "./parts/demo.js";
import { drawFigures, drawRig } from "./parts/drawing.js";
import * as lists from "./parts/lists.js";
import { drawMargin } from "./parts/margin.js";
import { drawTrendReadings, drawTrends, drawTrendTools } from "./parts/trends.js";
import { drawBarometer, drawTyped } from "./parts/typed.js";

const NUMBERS_EVERY = 250; // ms
const CHARTS_EVERY = 500;

function adapt(node) {
  const { view, sections, typed, entries_are_points } = live.layout;
  node.toggleAttribute("data-pump", Boolean(view));
  node.toggleAttribute("data-logger", !view && !sections.length);
  node.toggleAttribute("data-demo", Boolean(live.demo));
  node.toggleAttribute("data-typed", Object.keys(typed).length > 0);
  node.toggleAttribute("data-entries", entries_are_points);
}

const PARTS = {
  live: adapt,
  "margin-display": drawMargin,
  drawing: drawRig,
  figures: drawFigures,
  demo: drawDemo,
  "in-hand": drawInHand,
  "earlier-runs": drawEarlierRuns,
  "planned-choke": lists.drawPlannedChoke,
  typed: drawTyped,
  barometer: drawBarometer,
  trends: drawTrendReadings,
  "trend-tools": drawTrendTools,
  detector: lists.drawDetector,
  steady: lists.drawSteady,
  points: lists.drawPoints,
  "left-out": lists.drawLeftOut,
  "alarm-list": lists.drawAlarms,
  "alarm-history": lists.drawHistory,
  "history-link": lists.drawHistoryLink,
  "channel-list": lists.drawChannels,
  "device-list": lists.drawDevices,
  "rig-notes": lists.drawNotes,
  sizes: lists.drawSizes,
};

const CHARTS = { trends: drawTrends, curve: drawCurve };

function drawAll(parts) {
  if (!live.state || !live.layout || document.hidden) return;
  for (const [id, draw] of Object.entries(parts)) {
    const node = byId(id);
    if (node) draw(node);
  }
}

function drawNumbers() {
  renew();
  drawBanner();
  drawAll(PARTS);
}

// Dash's scripts are large. They wait for the first word from the recorder, so that on a slow link the banner is first.
function loadPages() {
  const waiting = /** @type {HTMLTemplateElement} */ (byId("page-scripts"));
  for (const original of waiting?.content.querySelectorAll("script") ?? []) {
    const script = Object.assign(document.createElement("script"), { async: false });
    // A script with no address would run at once, ahead of those that it needs.
    if (original.src) document.body.append(Object.assign(script, { src: original.src }));
    else
      document.body.lastElementChild.addEventListener("load", () =>
        document.body.append(Object.assign(script, { text: original.text })),
      );
  }
  waiting?.remove();
}

let drawing;
setTimeout(loadPages, 3000);
listen();
listenToEditor();
listenForLayouts();
listenToDialogs();
connect((isNews) => {
  drawHorn({ heard: live.online });
  loadPages();
  drawing ??= setInterval(drawNumbers, NUMBERS_EVERY); // until the first word, the banner says Connecting
  if (isNews) drawNumbers();
});
addEventListener("visibilitychange", () => drawing && drawNumbers());
setInterval(drawPictures, NUMBERS_EVERY);
setInterval(() => drawAll(CHARTS), CHARTS_EVERY);
