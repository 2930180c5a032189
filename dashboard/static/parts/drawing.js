// The rig with each reading at its place. What has no place goes into the row of figures under it.

import { el, rebuild, setClass, setText, svg } from "../dom.js";
import { live } from "../feed.js";
import { marginClass, number, unit } from "../format.js";

const WIDTH = 640;
const HEIGHT = 200;

// Outlines, thin lines, and where each reading stands.
const DRAWINGS = {
  jet: {
    pipes: [
      "M8 80H190V58H262L318 82H400L520 66H632V122H520L400 106H318L262 130H252V196H216V130H190V108H8Z",
      "M190 80H240L296 90V98L240 108H190",
    ],
    lines: [
      "M60 56V80M234 58V44H250M560 56V66",
      "M70 94h50m-9-6l9 6l-9 6M234 186v-36m-6 9l6-9l6 9M545 94h50m-9-6l9 6l-9 6",
    ],
    places: {
      motive_pressure: [8, 22],
      motive_flow: [8, 132],
      suction_pressure: [256, 22],
      suction_flow: [266, 158],
      discharge_pressure: [470, 22],
      discharge_flow: [470, 146],
    },
    sizes: { nozzle_diameter: [96, 22, "M296 90L200 52"], chamber_diameter: [330, 150, "M360 82V106V134"] },
  },
  // The motive liquid comes from the side, into a ring around the suction pipe.
  annular: {
    pipes: [
      "M190 58H262L318 80H400L520 66H632V122H520L400 108H318L262 130H252V196H216V130H190Z",
      "M8 80H280L304 84V104L280 108H8",
    ],
    lines: [
      "M60 56V80M234 58V44H250M560 56V66",
      "M70 94h50m-9-6l9 6l-9 6M234 186v-36m-6 9l6-9l6 9M545 94h50m-9-6l9 6l-9 6",
    ],
    places: {
      suction_pressure: [8, 22],
      suction_flow: [8, 132],
      motive_pressure: [256, 22],
      motive_flow: [266, 158],
      discharge_pressure: [470, 22],
      discharge_flow: [470, 146],
    },
    sizes: { nozzle_area: [96, 22, "M300 78L200 52"], chamber_diameter: [330, 150, "M360 80V108V134"] },
  },
  centrifugal: {
    pipes: ["M8 104H250V136H8Z", "M300 62H632V90H358A62 62 0 1 1 300 62Z"],
    lines: [
      "M60 80V104M560 54V62",
      "M90 120h50m-9-6l9 6l-9 6M545 76h50m-9-6l9 6l-9 6",
      "M288 124a12 12 0 1 0 24 0a12 12 0 1 0-24 0M300 112q4-24 32-24M312 124q24 4 24 32M300 136q-4 24-32 24M288 124q-24-4-24-32",
    ],
    places: {
      suction_pressure: [8, 46],
      temperature: [8, 160],
      discharge_pressure: [470, 18],
      discharge_flow: [470, 114],
      speed: [236, 18],
      power: [380, 164],
      torque: [520, 164],
    },
    sizes: { rated_speed: [236, 18, ""] },
  },
};

const tagged = (name, node) => Object.assign(node, { series: name });

const outline = ({ pipes, lines }, ...more) =>
  svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "The rig" },
    ...pipes.map((d) => svg("path", { d, class: "pipe" })),
    ...lines.map((d) => svg("path", { d, class: "thin" })),
    ...more,
  );

/** For the set-up pages. Each label is a name, a value and a class, under the key of its place or size. */
export function labelledPicture({ drawing, labels }) {
  const { places, sizes } = DRAWINGS[drawing];
  const parts = Object.entries({ ...places, ...sizes })
    .filter(([key]) => labels[key])
    .flatMap(([key, [x, y, leader]]) => [
      ...(leader ? [svg("path", { d: leader, class: "thin leader" })] : []),
      svg("text", { x, y, class: "name" }, labels[key][0]),
      svg("text", { x, y: y + 23, class: labels[key][2] }, labels[key][1]),
    ]);
  return outline(DRAWINGS[drawing], ...parts);
}

function pumpPicture(drawing, columns) {
  const { places } = drawing;
  const labels = Object.entries(places)
    .filter(([name]) => columns[name])
    .flatMap(([name, [x, y]]) => [
      svg("text", { x, y, class: "name" }, columns[name].label),
      svg(
        "text",
        { x, y: y + 25 },
        tagged(name, svg("tspan", { "data-value": "" })),
        svg("tspan", { class: "unit", dx: 5 }, unit(columns[name])),
      ),
    ]);
  return outline(drawing, ...labels);
}

// Each section's head stands on the pipe as a column, with its critical head as a line across it.
function linePicture(sections, narrow) {
  const step = Math.max(150, (narrow ? 300 : WIDTH) / sections.length);
  const groups = sections.map((name, index) =>
    Object.assign(
      svg(
        "g",
        { transform: `translate(${index * step} 0)` },
        svg("rect", { x: 2, y: 160, width: step - 4, height: 18, class: "pipe" }),
        svg("rect", { x: 14, width: 22, class: "solid" }),
        svg("path", { class: "limit" }),
        svg("text", { x: step / 2, y: 196, "text-anchor": "middle", class: "name" }, name),
        ...["Head", "", "Critical head", "", "Margin", ""].map((text, row) =>
          svg("text", { x: 54, y: 14 + 48 * (row >> 1) + 24 * (row % 2), class: text ? "name" : "" }, text),
        ),
      ),
      { section: name },
    ),
  );
  return svg(
    "svg",
    { viewBox: `0 0 ${step * sections.length} ${HEIGHT}`, role: "img", "aria-label": "The line" },
    ...groups,
  );
}

function drawSections(node, { columns, limits, sections }, values) {
  const top = 1.15 * Math.max(1, ...sections.map((name) => values[`${name}.head`] ?? 0));
  const y = (head) => 160 - 154 * Math.min(Math.max(head ?? 0, 0) / top, 1);
  for (const group of node.querySelectorAll("g")) {
    const [head, critical, margin] = ["head", "critical_head", "margin"].map((key) => `${group.section}.${key}`);
    const [, column, limit, , ...texts] = group.children;
    const tone = marginClass(values[margin], limits);
    setClass(group, tone);
    column.setAttribute("y", y(values[head]));
    column.setAttribute("height", 160 - y(values[head]));
    column.setAttribute("opacity", tone ? 1 : 0.45);
    limit.setAttribute("d", values[critical] == null ? "" : `M6 ${y(values[critical])}h38`);
    [head, critical, margin].forEach((name, row) => {
      setText(texts[2 * row + 1], `${number(columns[name], values[name])} ${unit(columns[name])}`);
    });
  }
}

function drawValues(node) {
  const { layout, state } = live;
  for (const field of node.querySelectorAll("[data-value]")) {
    const name = field.series;
    const value = state.values[name];
    const flagged = state.alarms.some(
      (alarm) => alarm.active && [`limit:${name}`, `range:${name}`].includes(alarm.name),
    );
    setText(field, `${flagged && value != null ? "▲ " : ""}${number(layout.columns[name], value)}`);
    setClass(field, value == null ? (name in state.readings ? "is-missing" : "muted") : flagged ? "is-warning" : "");
  }
}

export function drawRig(node) {
  const { layout, state } = live;
  const drawing = DRAWINGS[layout.view?.drawing];
  rebuild(node, layout, () => [
    ...(drawing ? [pumpPicture(drawing, layout.columns)] : []),
    ...(layout.sections.length ? [linePicture(layout.sections, Boolean(drawing))] : []),
  ]);
  drawValues(node);
  drawSections(node, layout, state.values);
}

export function drawFigures(node) {
  const { columns, view, channels, section_pressures } = live.layout;
  const placed = DRAWINGS[view?.drawing]?.places ?? {};
  const loose = Object.keys(channels).filter((name) => !section_pressures.includes(name) && (channels[name] || !view));
  rebuild(node, live.layout, () =>
    [...(view?.figures ?? []), ...loose]
      .filter((name) => columns[name])
      .map((name) => {
        const column = columns[name];
        const title = column.derived && column.symbol.length < 2 ? `${column.label} ${column.symbol}` : column.label;
        return el(
          "div",
          placed[name] ? { class: "placed" } : {}, // shown only where the screen is too narrow for the drawing
          el("span", { class: "name" }, title),
          tagged(name, el("b", { "data-value": "" })),
          " ",
          el("span", { class: "unit" }, unit(column)),
        );
      }),
  );
  drawValues(node);
}
