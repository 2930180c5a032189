// Draws whichever live parts the present page has.

import { listen } from "./actions.js";
import { drawBanner } from "./banner.js";
import { drawCurve } from "./curve.js";
import { drawDemo } from "./demo.js";
import { byId } from "./dom.js";
import { drawFigures, drawRig } from "./drawing.js";
import { connect, live } from "./feed.js";
import { drawHero } from "./hero.js";
import { drawHorn } from "./horn.js";
import * as lists from "./lists.js";
import { drawTrendTools, drawTrends } from "./trends.js";

const SLOW_EVERY = 300; // ms; digits that change faster cannot be read

function adapt(node) {
  const { view, sections } = live.layout;
  node.toggleAttribute("data-pump", Boolean(view));
  node.toggleAttribute("data-logger", !view && !sections.length);
  node.toggleAttribute("data-demo", Boolean(live.demo));
}

const PARTS = {
  live: adapt, hero: drawHero, drawing: drawRig, figures: drawFigures, demo: drawDemo,
  "trend-tools": drawTrendTools, trends: drawTrends, curve: drawCurve,
  detector: lists.drawDetector, steady: lists.drawSteady, points: lists.drawPoints,
  "alarm-list": lists.drawAlarms, "alarm-history": lists.drawHistory, "history-link": lists.drawHistoryLink,
  "channel-list": lists.drawChannels, "device-list": lists.drawDevices, "rig-notes": lists.drawNotes,
};

function drawParts() {
  if (!live.state || !live.layout || document.hidden) return;
  for (const [id, draw] of Object.entries(PARTS)) {
    const node = byId(id);
    if (node) draw(node);
  }
}

let banner;
listen();
connect(() => {
  drawBanner();
  drawHorn();
  if (banner !== (banner = live.state?.banner)) drawParts(); // the numbers never contradict the banner
});
setInterval(drawParts, SLOW_EVERY);
