// The operating point and its trail: on the pump's curve, or during a suction test as head against NPSH.

import { el, rebuild, setText } from "../dom.js";
import { live } from "../feed.js";
import { fixed, onScreen, unit } from "../format.js";
import { SECOND } from "../rows.js";
import { say } from "../words.js";
import { begin, stroke, ticks, write } from "./canvas.js";

const TRAIL = 30 * SECOND;
const CALMED = 2 * SECOND; // over which the loss of head is averaged
const HEAD_FALL = 0.03;
const SUCTION_AXES = ["rated_npsh", "rated_head"];
const MOST_RUNS = 30;

let earlier = []; // the points of the run that lies behind

function recent(names, span) {
  const { layout, state, rows } = live;
  const places = names.map((name) => layout.trended.indexOf(name) + 1);
  const first = rows.findLastIndex((row) => row[0] < state.time - span) + 1;
  return rows.slice(first).map((row) => places.map((at) => row[at]));
}

const zipped = ([xs, ys]) => xs.map((x, index) => [x, ys[index]]);

// What is to be drawn, in SI.
function pumpCurve() {
  const { layout, state, history } = live;
  const names = layout.view.curve;
  const placeOf = (point) => names.map((name) => point.means[name]);
  return {
    names,
    model: zipped(layout.curve),
    cross: layout.cross ? zipped(layout.cross) : [],
    behind: earlier.map(placeOf),
    points: (history?.points ?? []).map((point) => ({ ...point, at: placeOf(point) })),
    upright: layout.view.demand === names[0] ? state.values[layout.view.limit] : null,
    level: null,
  };
}

function suctionTest({ full_head, steps }) {
  const level = (1 - HEAD_FALL) * full_head;
  const points = steps.map((at) => ({ at, cavitating: at[1] < level }));
  return { names: SUCTION_AXES, model: [], cross: [], behind: [], points, upright: null, level };
}

export function drawCurve(canvas) {
  const { layout, state } = live;
  if (!layout.view) return;
  const { pen, width, height, em, colours } = begin(canvas);
  const shown = state.suction_test ? suctionTest(state.suction_test) : pumpCurve();
  const columns = shown.names.map((name) => layout.columns[name]);
  const caption = (column) => `${column.symbol}${column.unit && `, ${unit(column)}`}`;
  if (!columns[1]) return write(pen, "It needs the discharge pressure.", 0, em, colours.muted);
  const pair = (values) =>
    values.some((value) => value == null) ? null : values.map((value, axis) => onScreen(columns[axis], value));

  const [model, cross, behind, trail] = [shown.model, shown.cross, shown.behind, recent(shown.names, TRAIL)].map(
    (list) => list.map(pair),
  );
  const seen = [...trail, ...cross, ...behind, ...shown.points.map(({ at }) => pair(at))].filter(Boolean);
  const widest = Math.max(shown.upright ?? 0, ...seen.map(([x]) => x)) || model.at(-1)?.[0] || 1;
  const highest = Math.max(1e-6, ...[...seen, ...model].map((at) => at?.[1] ?? 0));
  const coarse = (value) => ticks(0, 2 * value, 16).find(([tick]) => tick >= value)[0]; // so that the axes hold still
  // 3 % of head would be lost in an axis that begins at zero.
  const [floor, top] = shown.level ? [0.88 * shown.level, 1.07 * shown.level] : [0, coarse(1.08 * highest)];
  const right = coarse(1.15 * widest);
  const left = 2.8 * em;
  const bottom = height - 1.4 * em;
  const to = (at) =>
    at && [
      left + (Math.max(at[0], -0.05 * right) / right) * (width - left),
      bottom - ((Math.max(at[1], floor) - floor) / (top - floor)) * (bottom - 1.4 * em),
    ];

  for (const [value, label] of ticks(floor, top, 4)) {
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
  stroke(pen, cross.map(to), colours.alarm, 2);
  if (shown.upright != null) {
    stroke(pen, [to([shown.upright, 0]), to([shown.upright, top])], colours.muted, 1.4, [5, 4]);
    write(pen, layout.columns[layout.view.limit].symbol, to([shown.upright, 0])[0], 0.5 * em, colours.muted, "center");
  }
  if (shown.level) {
    stroke(pen, [to([0, shown.level]), to([right, shown.level])], colours.alarm, 1.4, [5, 4]);
    write(pen, "3 % lost", width, to([0, shown.level])[1] + 0.7 * em, colours.alarm, "right");
  }
  for (const at of behind.filter(Boolean)) write(pen, "×", ...to(at), colours.muted, "center");
  pen.globalAlpha = 0.45;
  stroke(pen, trail.map(to), colours.pen, 2);
  pen.globalAlpha = 1;
  for (const { at, cavitating, in_doubt } of shown.points) {
    const [mark, colour] = in_doubt ? ["?", colours.warning] : cavitating ? ["▼", colours.alarm] : ["○", colours.pen];
    if (pair(at)) write(pen, mark, ...to(pair(at)), colour, "center");
  }
  const now = to(pair(shown.names.map((name) => state.values[name])));
  if (!now) return;
  pen.beginPath();
  pen.arc(...now, 0.5 * em, 0, 2 * Math.PI);
  pen.fillStyle = colours[state.banner.state] ?? colours.pen;
  pen.fill();
}

export function drawInHand(node) {
  const test = live.state.suction_test;
  const heads = test ? recent(["rated_head"], CALMED).flat().filter(Boolean) : [];
  const loss = heads.length ? 1 - heads.reduce((sum, head) => sum + head) / heads.length / test.full_head : null;
  const text =
    loss === null
      ? live.history?.still_needed
      : say("Suction test: {percent} % of the head is lost.", { percent: fixed(100 * Math.max(loss, 0), 1) });
  setText(node, text ?? "");
}

const fetched = async (path) => (await fetch(path).catch(() => null))?.json();

export function drawEarlierRuns(node) {
  const { layout, state } = live;
  if (!layout.view) return;
  rebuild(node, state.run.id, () => {
    const select = el(
      "select",
      { "aria-label": "An earlier run to show behind" },
      el("option", { value: "" }, "Compare…"),
    );
    select.onchange = async () => {
      select.blur();
      const run = select.value && (await fetched(`/api/runs/${select.value}`));
      earlier = (run?.points ?? []).filter((point) => point.steady && !point.excluded && !point.in_doubt);
    };
    earlier = [];
    fetched("/api/runs").then((runs) => {
      const fitting = Array.from(runs?.length ? runs : []).filter(
        (run) => run.id !== state.run.id && layout.view.curve[1] in run.series,
      );
      select.append(
        ...fitting
          .slice(-MOST_RUNS)
          .toReversed()
          .map((run) => el("option", { value: run.id }, say("× Run {id} {title}", run))),
      );
      select.hidden = !fitting.length;
    });
    return [select];
  });
}
