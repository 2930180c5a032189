// The operating point and its trail, on the pump's curve.

import { live } from "../feed.js";
import { onScreen, unit } from "../format.js";
import { SECOND } from "../rows.js";
import { begin, stroke, ticks, write } from "./canvas.js";

const TRAIL = 30 * SECOND;

export function drawCurve(canvas) {
  const { layout, state, rows, history } = live;
  if (!layout.view) return;
  const { pen, width, height, em, colours } = begin(canvas);
  const names = layout.view.curve;
  const columns = names.map((name) => layout.columns[name]);
  const places = names.map((name) => layout.trended.indexOf(name) + 1);
  const caption = (column) => `${column.symbol}${column.unit && `, ${unit(column)}`}`;
  if (!columns[1]) return write(pen, "It needs the discharge pressure.", 0, em, colours.muted);
  const pair = (values) => (values.includes(null) ? null : values.map((value, axis) => onScreen(columns[axis], value)));

  const model = layout.curve[0].map((x, i) => pair([x, layout.curve[1][i]]));
  const trail = rows
    .slice(rows.findLastIndex((row) => row[0] < state.time - TRAIL) + 1)
    .map((row) => pair(places.map((at) => row[at])));
  const points = (history?.points ?? [])
    .map((point) => [pair(names.map((name) => point.means[name])), point.cavitating])
    .filter(([at]) => at);
  const limit = layout.view.demand === names[0] ? state.values[layout.view.limit] : null;
  const seen = [...trail, ...points.map(([at]) => at)].filter(Boolean);
  const widest = Math.max(limit ?? 0, ...seen.map(([x]) => x)) || model.at(-1)?.[0] || 1;
  const coarse = (value) => ticks(0, 2 * value, 16).find(([tick]) => tick >= value)[0]; // so that the axes hold still
  const [right, top] = [1.15 * widest, 1.08 * Math.max(1e-6, ...[...seen, ...model].map((at) => at?.[1] ?? 0))].map(
    coarse,
  );
  const left = 2.8 * em;
  const bottom = height - 1.4 * em;
  const to = (at) =>
    at && [
      left + (Math.max(at[0], -0.05 * right) / right) * (width - left),
      bottom - (Math.max(at[1], 0) / top) * (bottom - 1.4 * em),
    ];

  for (const [value, label] of ticks(0, top, 4)) {
    stroke(pen, [to([0, value]), to([right, value])], colours.line, 0.6);
    write(pen, label, left - 5, to([0, value])[1], colours.muted, "right");
  }
  const end = width - pen.measureText(caption(columns[0])).width - 1.5 * em;
  for (const [value, label] of ticks(0, right, 5)) {
    if (to([value, 0])[0] < end) write(pen, label, to([value, 0])[0], height - em / 2, colours.muted, "center");
  }
  write(pen, caption(columns[0]), width, height - em / 2, colours.muted, "right");
  write(pen, caption(columns[1]), 0, 0.5 * em, colours.muted);
  stroke(pen, model.map(to), colours.muted, 1.4);
  if (limit != null) {
    stroke(pen, [to([limit, 0]), to([limit, top])], colours.muted, 1.4, [5, 4]);
    write(pen, layout.columns[layout.view.limit].symbol, to([limit, 0])[0], 0.5 * em, colours.muted, "center");
  }
  pen.globalAlpha = 0.45;
  stroke(pen, trail.map(to), colours.pen, 2);
  pen.globalAlpha = 1;
  for (const [at, cavitating] of points)
    write(pen, cavitating ? "▼" : "○", ...to(at), cavitating ? colours.alarm : colours.pen, "center");
  const now = to(pair(names.map((name) => state.values[name])));
  if (!now) return;
  pen.beginPath();
  pen.arc(...now, 0.5 * em, 0, 2 * Math.PI);
  pen.fillStyle = colours[state.banner.state] ?? colours.pen;
  pen.fill();
}
