// The live tables: points, alarms, channels and devices.

import { el, rebuild, setText, table } from "../dom.js";
import { live } from "../feed.js";
import { clock, MISSING, number, unit, withMinusSigns } from "../format.js";
import { say, sentences } from "../words.js";

const TONES = { high: "is-alarm", medium: "is-warning", low: "is-warning", alarm: "is-alarm", warning: "is-warning" };
const SHELVES = { 600: "Shelve 10 min", 3600: "Shelve 1 h" };
const STATES = { returned: "cleared, unacknowledged" };

export function drawSteady(node) {
  const seconds = live.state.steady_seconds;
  setText(node, seconds ? say("● Steady for {seconds} s", { seconds: Math.round(seconds) }) : "○ Not steady");
}

export function drawDetector(node) {
  const status = live.state.detector.replaceAll(" %", "\u00a0%");
  setText(node, status && say("Choke watch: {status}", { status }));
}

// The sizes that the run uses, which may no longer be those of the file.
export function drawSizes(node) {
  const { layout } = live;
  const changed = live.state.rig_file_changed;
  const sizes = layout.sizes ? say("{rig_file}: {sizes}.", layout) : "";
  const warning = sizes
    ? "▲ The file has changed. Press R to use it."
    : say("▲ {rig_file} has changed. Press R to use it.", layout);
  setText(node, sentences(sizes, changed ? warning : ""));
  node.classList.toggle("is-warning", changed);
}

// A choke that is part of the test. Its alarms are shelved beforehand: they are raised and stored, with no horn.
export function drawPlannedChoke(node) {
  const isOn = live.state.alarms.some((alarm) => alarm.name === "cavitation" && alarm.state === "shelved");
  const keys = { class: "small", "data-action": isOn ? "end-choke" : "plan-choke", "aria-pressed": isOn };
  keys.title = "The cavitation alarms sound no horn for 10 minutes. They are still raised and stored.";
  rebuild(node, `${isOn} ${Boolean(live.layout.view)}`, () =>
    live.layout.view ? [el("button", keys, isOn ? "End the planned choke" : "Plan a choke")] : [],
  );
}

function pointName({ number, cavitating, in_doubt, state, steady }) {
  if (in_doubt && cavitating) return [say("{number} ▼ in doubt", { number }), "is-alarm"];
  if (in_doubt) return [say("{number} in doubt", { number }), "is-warning"];
  if (cavitating) return [`${number} ▼`, "is-alarm"];
  return state === "warning" ? [`${number} ▲`, "is-warning"] : `${number}${steady ? "" : " ~"}`;
}

export function drawPoints(node) {
  const { history, layout } = live;
  const points = history?.points ?? [];
  rebuild(node, history, () => {
    const names = Object.keys(points[0]?.means ?? {})
      .filter((name) => layout.columns[name])
      .slice(0, 6);
    const headers = names.map((name) => `${layout.columns[name].symbol} ${unit(layout.columns[name])}`);
    const rows = points
      .toReversed()
      .map((point) => [pointName(point), ...names.map((name) => number(layout.columns[name], point.means[name]))]);
    return [
      table(
        ["No.", ...headers],
        rows,
        layout.entries_are_points
          ? "Each entry of readings is a point."
          : "A point is taken whenever the rig rests for a few seconds.",
      ),
    ];
  });
}

// A point whose typed readings were taken back is typed in again instead.
export function drawLeftOut(node) {
  const numbers = live.layout.entries_are_points ? [] : (live.history?.left_out ?? []);
  const button = (point) =>
    el(
      "button",
      { class: "small", "data-action": "restore-point", "data-point": point },
      say("Take in {point}", { point }),
    );
  rebuild(node, `${numbers}`, () =>
    numbers.length ? [el("span", { class: "muted" }, "Left out:"), ...numbers.toReversed().map(button)] : [],
  );
}

function alarmButtons({ name, state }) {
  const button = (label, action, more = {}) =>
    el("button", { class: "small", "data-action": action, "data-alarm": name, ...more }, label);
  if (state === "shelved") return [button("Unshelve", "unshelve")];
  return [
    ...(state === "acknowledged" ? [] : [button("Acknowledge", "acknowledge")]),
    ...Object.entries(SHELVES).map(([seconds, label]) => button(label, "shelve", { "data-seconds": seconds })),
  ];
}

export function drawAlarms(node) {
  const { alarms } = live.state;
  rebuild(node, JSON.stringify(alarms), () => [
    table(
      ["Since", "Alarm", "Priority", "State", "Message", ""],
      alarms.map((alarm) => [
        alarm.since ? clock(alarm.since) : "",
        [alarm.follows ? `↳ ${alarm.title}` : alarm.title, alarm.active && !alarm.follows ? TONES[alarm.priority] : ""],
        alarm.priority,
        alarm.shelved_until
          ? say("shelved until {time}", { time: clock(alarm.shelved_until) })
          : (STATES[alarm.state] ?? alarm.state),
        withMinusSigns(alarm.message),
        el("div", { class: "buttons" }, ...alarmButtons(alarm)),
      ]),
      "There is no alarm.",
    ),
  ]);
}

export function drawHistory(node) {
  const rows = () =>
    (live.history?.events ?? [])
      .toReversed()
      .map((event) => [
        clock(event.time),
        live.layout.alarms[event.alarm] ?? event.alarm,
        event.event,
        event.priority,
        event.message,
      ]);
  rebuild(node, live.history, () => [
    table(["Time", "Alarm", "Event", "Priority", "Message"], rows(), "Nothing has happened in this run."),
  ]);
}

export function drawHistoryLink(node) {
  const { id } = live.state.run;
  rebuild(node, id, () =>
    id ? [el("a", { class: "button", href: `/api/runs/${id}/export?what=alarms` }, "All as CSV")] : [],
  );
}

export function drawChannels(node) {
  const { layout, state } = live;
  rebuild(node, state, () => [
    table(
      ["Channel", "From", "Raw reading", "Value", "Response found", "State"],
      Object.entries(layout.channels).map(([name, device]) => {
        const reading = state.readings[name];
        const reason = state.missing[name];
        const column = layout.columns[name];
        const raw = !(name in state.readings) ? "" : reading == null ? MISSING : `${Number(reading.toPrecision(7))}`;
        return [
          column.label,
          device ?? "constant",
          raw,
          `${number(column, state.values[name])} ${unit(column)}`,
          state.responses[name] ?? "",
          reason ? [`? ${reason}`, "is-missing"] : "good",
        ];
      }),
      "",
    ),
  ]);
}

function relayState(on, problem) {
  if (problem) return [say("▲ cannot be set: {problem}", { problem }), "is-warning"];
  if (on === null) return "as it was found";
  return on ? "● on" : "○ off";
}

export function drawDevices(node) {
  const { devices, outputs, alarms, run } = live.state;
  const rows = () =>
    Object.entries(devices).map(([name, health]) => {
      const trouble =
        health.problem || (alarms.some((alarm) => alarm.active && alarm.name === `device:${name}`) && "failing");
      const time = health.reply_time == null ? "" : `${(1000 * health.reply_time).toFixed(1)} ms`;
      return [
        name,
        health.bus,
        ...[health.replies, health.timeouts, health.bad_frames, health.refusals].map(String),
        time,
        trouble ? [`▲ ${trouble}`, "is-warning"] : "good",
      ];
    });
  const relays = Object.entries(outputs).map(([name, { device, coil, on, problem }]) => [
    name,
    device,
    `${coil}`,
    relayState(on, problem),
  ]);
  rebuild(node, live.state, () => [
    table(["Device", "Bus", "Replies", "Timeouts", "Bad frames", "Refusals", "Reply time", "State"], rows(), ""),
    ...(relays.length ? [table(["Output", "Device", "Coil", "State"], relays, "")] : []),
    el(
      "p",
      { class: "muted", style: "margin-top:.5rem" },
      say("This run has {scans} scans; {missed} could not be made in their slots.", run),
    ),
  ]);
}

export const drawNotes = (node) =>
  rebuild(node, live.layout, () =>
    live.layout.notes.map((note) => el("p", { class: "muted" }, say("Note: {note}", { note }))),
  );
