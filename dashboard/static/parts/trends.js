// The strip charts.

import { el, rebuild } from "../dom.js";
import { fillFromStore, live } from "../feed.js";
import { onScreen, SECOND, unit } from "../format.js";
import { begin, stroke, ticks, write } from "./canvas.js";

const WINDOWS = { 60: "1 min", 300: "5 min", 1800: "30 min" };
const chosen = {
  seconds: WINDOWS[localStorage.window] ? Number(localStorage.window) : 60,
  series: localStorage.series,
};

function lanes({ view, has_margin, sections, trended, channels }) {
  const fixed = view
    ? [[view.demand, view.limit], [has_margin ? "margin" : view.curve[1]]]
    : sections.length
      ? sections.slice(0, 3).map((name) => [`${name}.margin`])
      : trended.slice(0, 3).map((name) => [name]);
  const free = [chosen.series, view?.figures[0], ...Object.keys(channels)].find(
    (name) => trended.includes(name) && !fixed.flat().includes(name),
  );
  return [...fixed, [free]].map((lane) => lane.filter((name) => trended.includes(name))).filter((lane) => lane.length);
}

export function drawTrendTools(node) {
  const { layout } = live;
  rebuild(node, `${layout.trended} ${chosen.seconds}`, () => {
    const select = el(
      "select",
      { "aria-label": "The last trend" },
      ...layout.trended.map((name) => el("option", { value: name }, layout.columns[name].label)),
    );
    select.value = lanes(layout).at(-1)[0];
    select.onchange = () => {
      chosen.series = localStorage.series = select.value;
      select.blur(); // or it would swallow the operator's keys
    };
    return [
      select,
      ...Object.entries(WINDOWS).map(([seconds, label]) =>
        Object.assign(el("button", { class: "small", "aria-pressed": Number(seconds) === chosen.seconds }, label), {
          onclick: () => (chosen.seconds = localStorage.window = Number(seconds)),
        }),
      ),
    ];
  });
}

// For each pixel the lowest and the highest value, so that no spike is lost. Null where scans or values lack.
function trace(rows, index, column, x, longestStep) {
  const points = [];
  let last = null;
  let lastTime = rows[0]?.[0];
  for (const row of rows) {
    if (last && (row[index] == null || row[0] - lastTime > longestStep)) points.push((last = null));
    lastTime = row[0];
    if (row[index] == null) continue;
    const value = onScreen(column, row[index]);
    const at = x(row[0]);
    if (last && at - last.at < 1) [last.low, last.high] = [Math.min(last.low, value), Math.max(last.high, value)];
    else points.push((last = { at, low: value, high: value }));
  }
  return points;
}

export function drawTrends(canvas) {
  const { layout, rows, state } = live;
  const { pen, width, height, em, colours } = begin(canvas);
  const shown = lanes(layout);
  if (rows[0]?.[0] > state.time - chosen.seconds * SECOND) fillFromStore().catch(() => {});
  const span = chosen.seconds * SECOND;
  const start = state.time - span;
  const left = 3.6 * em;
  const bottom = height - 1.3 * em;
  const x = (time) => left + ((time - start) / span) * (width - left - 2);
  const recent = rows.slice(rows.findLastIndex((row) => row[0] < start) + 1);
  const tall = bottom / shown.length;
  const longestStep = Math.max(3 * SECOND, 4 * (rows.at(-1)?.[0] - rows.at(-2)?.[0] || 0));
  canvas.dataset.scans = recent.length;

  for (const share of [0, 1 / 3, 2 / 3, 1]) {
    const ago = chosen.seconds * (1 - share);
    const at = x(start + share * span);
    const label = !ago ? "now" : chosen.seconds > 300 ? `−${Math.round(ago / 60)} min` : `−${Math.round(ago)} s`;
    write(pen, label, at, height - em / 2, colours.muted, share === 1 ? "right" : "center");
  }
  shown.forEach((lane, place) => {
    const traces = lane.map((name) =>
      trace(recent, layout.trended.indexOf(name) + 1, layout.columns[name], x, longestStep),
    );
    const isMargin = /(^|\.)margin$/.test(lane[0]);
    const points = traces.flat().filter(Boolean);
    const top = place * tall;
    let low = Math.min(isMargin ? 0 : Infinity, ...points.map((point) => point.low));
    let high = Math.max(isMargin ? 20 : -Infinity, ...points.map((point) => point.high));
    if (low > high) [low, high] = [0, 1];
    const room = Math.max(0.1 * (high - low), 0.04 * Math.abs(high)) || 0.5; // so that noise does not look like drama
    const y = (value) => top + 1.1 * em + (tall - 1.4 * em) * (1 - (value - low + room) / (high - low + 2 * room));
    for (const [value, label] of ticks(low - room, high + room, Math.max(2, tall / em / 2))) {
      stroke(
        pen,
        [
          [left, y(value)],
          [width, y(value)],
        ],
        colours.line,
        0.6,
      );
      write(pen, label, left - 5, y(value), colours.muted, "right");
    }
    if (isMargin)
      stroke(
        pen,
        [
          [left, y(100 * layout.limits.warning)],
          [width, y(100 * layout.limits.warning)],
        ],
        colours.muted,
        1,
        [2, 3],
      );
    traces.forEach((line, index) => {
      const path = line.flatMap((point) =>
        point
          ? [
              [point.at, y(point.low)],
              [point.at, y(point.high)],
            ]
          : [null],
      );
      stroke(pen, path, index ? colours.muted : colours.pen, index ? 1.2 : 1.8);
    });
    const [first, second] = lane.map((name) => layout.columns[name]);
    const name = second ? first.symbol : first.label;
    write(pen, `${name}${first.unit && `, ${unit(first)}`}`, left, top + 0.6 * em, colours.pen);
    if (second)
      write(
        pen,
        `and ${second.symbol}`,
        left + pen.measureText(`${name}${first.unit && `, ${unit(first)}`} `).width,
        top + 0.6 * em,
        colours.muted,
      );
  });
}
