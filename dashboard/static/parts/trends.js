// The strip charts: a uPlot for each lane, with one time axis and one cursor.

import { el, rebuild, setText } from "../dom.js";
import { fillFromStore, live } from "../feed.js";
import { clock, number, onScreen, unit } from "../format.js";
import { forWindow, SECOND } from "../rows.js";
import { say } from "../words.js";
import { coloursOf } from "./canvas.js";

const WINDOWS = { 60: "1 min", 300: "5 min", 1800: "30 min" };
const chosen = {
  seconds: WINDOWS[localStorage.window] ? Number(localStorage.window) : 60,
  series: localStorage.series,
};

/** The series of each lane. The last is the operator's choice. */
function laneNames({ view, has_margin, sections, trended, channels }) {
  let fixed = trended.slice(0, 3).map((name) => [name]);
  if (view) fixed = [[view.demand, view.limit], [has_margin ? "margin" : view.curve[1]]];
  else if (sections.length) fixed = sections.slice(0, 3).map((name) => [`${name}.margin`]);
  const isFree = (name) => trended.includes(name) && !fixed.flat().includes(name);
  const free = [chosen.series, view?.figures[0], ...Object.keys(channels)].find(isFree);
  return [...fixed, [free]].map((lane) => lane.filter((name) => trended.includes(name))).filter((lane) => lane.length);
}

function choose(key, stored, value) {
  chosen[key] = value;
  localStorage[stored] = value;
}

export function drawTrendTools(node) {
  const { layout } = live;
  rebuild(node, `${layout.trended} ${chosen.seconds}`, () => {
    const options = layout.trended.map((name) => el("option", { value: name }, layout.columns[name].label));
    const select = el("select", { "aria-label": "The last trend" }, ...options);
    select.value = laneNames(layout).at(-1)[0];
    select.onchange = () => {
      choose("series", "series", select.value);
      select.blur(); // or it would swallow the operator's keys
    };
    const buttons = Object.entries(WINDOWS).map(([seconds, label]) => {
      const button = el("button", { class: "small", "aria-pressed": Number(seconds) === chosen.seconds }, label);
      button.onclick = () => choose("seconds", "window", Number(seconds));
      return button;
    });
    return [select, ...buttons];
  });
}

const isMargin = (name) => /(^|\.)margin$/.test(name);

/** With room around the values, so that noise does not look like drama. A margin always shows its limit. */
function valueRange(name, least, most) {
  const low = Math.min(isMargin(name) ? 0 : Infinity, least ?? 0);
  const high = Math.max(isMargin(name) ? 20 : -Infinity, most ?? 1);
  const room = Math.max(0.1 * (high - low), 0.04 * Math.abs(high)) || 0.5;
  return [low - room, high + room];
}

function agoText(seconds) {
  if (!seconds) return "now";
  return chosen.seconds > 60 ? `−${Math.round(-seconds / 60)} min` : `−${-seconds} s`;
}

class Lane {
  /** `timeNode` is given to the last lane, which has the time axis. */
  constructor(names, timeNode) {
    this.names = names;
    /** @type {import("uplot") | null} */
    this.chart = null;
    this.timeNode = timeNode;
    this.columns = names.map((name) => live.layout.columns[name]);
    this.readings = names.map(() => el("b"));
    this.frame = el("div", { class: "plot" });
    const lines = this.columns.map((column, place) => {
      const name = names.length > 1 || column.label.length > 12 ? column.symbol || column.label : column.label;
      const attributes = { class: place ? "muted" : "", title: column.label };
      return el("div", attributes, el("span", {}, name), " ", this.readings[place], ` ${unit(column)}`);
    });
    this.node = el("div", { class: "lane" }, this.frame, el("div", { class: "reading" }, ...lines, timeNode ?? ""));
  }

  options() {
    const colour = (name) => () => this.colours[name];
    const em = 0.85 * Number.parseFloat(getComputedStyle(this.frame).fontSize);
    const font = `${em}px ${getComputedStyle(this.frame).fontFamily}`;
    const axis = {
      font,
      stroke: colour("muted"),
      grid: { stroke: colour("line"), width: 0.6 },
      ticks: { show: false },
    };
    const time = { ...axis, incrs: [20, 60, 600], gap: 2, size: this.timeNode ? 1.5 * em : 0 };
    /** @type {object[]} */
    const pens = [{ stroke: colour("pen"), width: 1.8 }, { stroke: colour("muted") }].slice(0, this.names.length);
    if (isMargin(this.names[0])) pens.push({ stroke: colour("warning"), dash: [3, 4] });
    return {
      width: this.frame.clientWidth,
      height: this.frame.clientHeight,
      padding: [0.4 * em, 1.2 * em, this.timeNode ? 0 : 0.4 * em, 0],
      legend: { show: false },
      cursor: { y: false, sync: { key: "trends" }, drag: { x: false, y: false }, points: { show: false } },
      scales: {
        x: { time: false, range: () => [-chosen.seconds, 0] },
        y: { range: (_, least, most) => valueRange(this.names[0], least, most) },
      },
      axes: [
        { ...time, values: (_, ticks) => ticks.map(this.timeNode ? agoText : () => "") },
        { ...axis, gap: 3, size: 3.8 * em, space: 1.3 * em },
      ],
      series: [{}, ...pens.map((pen) => ({ ...pen, points: { show: false } }))],
      hooks: { setCursor: [() => this.showReadings()] },
    };
  }

  draw(rows) {
    const { layout, state } = live;
    this.rows = rows;
    this.colours = coloursOf(this.frame);
    this.places = this.names.map((name) => layout.trended.indexOf(name) + 1);
    const lines = this.places.map((place, index) =>
      rows.map((row) => (row[place] === null ? null : onScreen(this.columns[index], row[place]))),
    );
    if (isMargin(this.names[0])) lines.push(rows.map(() => 100 * layout.limits.warning));
    this.chart ??= new uPlot(/** @type {any} */ (this.options()), undefined, this.frame);
    const { clientWidth: width, clientHeight: height } = this.frame;
    if (width !== this.chart.width || height !== this.chart.height) this.chart.setSize({ width, height });
    this.chart.setData([rows.map(([time]) => (time - state.time) / SECOND), ...lines]);
    this.showReadings();
  }

  /** Those under the cursor, or else the latest. */
  showReadings() {
    if (!this.rows) return;
    const row = this.rows[this.chart?.cursor.idx ?? -1];
    this.names.forEach((name, index) => {
      const value = row ? row[this.places[index]] : live.state.values[name];
      setText(this.readings[index], number(this.columns[index], value));
    });
    if (this.timeNode) setText(this.timeNode, row ? say("at {time}", { time: clock(row[0]) }) : "");
  }
}

let lanes = [];

export function drawTrendReadings() {
  for (const lane of lanes) lane.showReadings();
}

export function drawTrends(node) {
  const { layout, rows, state } = live;
  if (!("uPlot" in window) || !state.time) return;
  const names = laneNames(layout);
  rebuild(node, JSON.stringify([names, names.flat().map((name) => layout.columns[name]), node.clientWidth]), () => {
    for (const lane of lanes) lane.chart?.destroy();
    const timeNode = el("div", { class: "muted" });
    lanes = names.map((lane, place) => new Lane(lane, place === names.length - 1 ? timeNode : null));
    return lanes.map((lane) => lane.node);
  });
  const start = state.time - chosen.seconds * SECOND;
  if (rows[0]?.[0] > start) fillFromStore().catch(() => {});
  const shown = forWindow(rows, start, state.time, node.clientWidth);
  for (const lane of lanes) lane.draw(shown);
}
