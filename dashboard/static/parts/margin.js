// The margin, how it is moving, and what to do about it.

import { byId, el, rebuild, setClass, setText } from "../dom.js";
import { live } from "../feed.js";
import { clock, MISSING, marginClass, number, unit } from "../format.js";
import { say, sentences } from "../words.js";

const SCALE = 1.15; // the bar's end, in limits
const place = (share) => `${(100 * Math.min(Math.max(share, 0), SCALE)) / SCALE}%`;

function build({ warning, alarm }) {
  return [
    el(
      "div",
      { class: "margin-top" },
      el(
        "div",
        {},
        el("div", { id: "margin-name", class: "muted" }),
        el("div", { id: "margin" }, el("span"), el("small")),
      ),
      el(
        "div",
        { class: "margin-side" },
        el("div", { id: "time-name", class: "muted" }),
        el("div", { id: "time-left" }),
      ),
    ),
    el(
      "div",
      { id: "bar", class: "bar" },
      el("div", { class: "band", style: `left:${place(1 - warning)};width:${place(warning - alarm)}` }),
      el("div", { class: "band", style: `left:${place(1 - alarm)}` }),
      el("div", { id: "bar-fill" }),
      el("div", { id: "bar-limit", style: `left:${place(1)}` }),
      el("span", { id: "bar-label" }),
      el("span", { id: "bar-limit-label" }),
    ),
    el("div", { id: "advice" }),
    el(
      "div",
      { id: "basis", class: "muted" },
      el("span"),
      el("button", { class: "small", "data-action": "discard-lesson" }, "Discard"),
      el("button", { class: "small", "data-action": "pump-changed" }, "I changed the pump"),
    ),
  ];
}

// The pump, or whichever section is nearer to its limit. One that cannot be seen comes first.
function tightest(layout, { values, banner }) {
  const own = layout.has_margin ? [{ margin: "margin", demand: layout.view.demand, limit: layout.view.limit }] : [];
  const sections = layout.sections.map((name) => ({
    margin: `${name}.margin`,
    demand: `${name}.critical_head`,
    limit: `${name}.head`,
  }));
  const rank = ({ margin }) => values[margin] ?? (banner.state === "blind" ? -2 : Infinity);
  return [...own, ...sections].sort((a, b) => rank(a) - rank(b))[0];
}

const timeLeft = (seconds) => (seconds < 100 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`);

// What the pump's margin rests on.
function drawBasis(node, { limit_source }, { lesson, by_pressures, margin_in_doubt }) {
  const [text, discard, changed] = node.children;
  const limit = lesson
    ? say("The limit is {factor} of the formula's, learned from the choke at {time}.", {
        factor: lesson.factor.toFixed(2),
        time: clock(lesson.time),
      })
    : limit_source;
  const basis = sentences(limit, by_pressures ? "u is from the pressures until the flowmeter catches up." : "");
  setText(text, margin_in_doubt ? "The readings no longer fit the pump as it ran before." : basis);
  discard.hidden = !lesson || margin_in_doubt;
  changed.hidden = !margin_in_doubt;
}

// What stands in the advice's place.
function withoutAdvice(isMarginMissing) {
  const { layout, state } = live;
  if (!isMarginMissing) {
    const [warning, alarm] = [layout.limits.warning, layout.limits.alarm].map((share) => +(100 * share).toFixed(1));
    return say("Warning at {warning} %, alarm at {alarm} %.", { warning, alarm });
  }
  if (Object.keys(layout.typed).some((name) => state.missing[name])) return "Read the dials, and type them in below.";
  return "The margin cannot be seen: back the pump off, and check the instruments.";
}

export function drawMargin(node) {
  const { layout, state } = live;
  const { columns, limits } = layout;
  const { values } = state;
  rebuild(node, layout, () => build(limits));
  const watched = tightest(layout, state);
  const name = watched?.margin ?? layout.view?.limit;
  if (!name) return;
  const margin = watched ? values[name] : null;
  const idle = state.banner.state === "idle";
  const choked = state.alarms.some((alarm) => alarm.name === "choke" && alarm.active);
  const cavitating = state.alarms.some((alarm) => alarm.name === "cavitation" && alarm.active);
  const inDoubt = state.margin_in_doubt;
  const byValue =
    choked || (cavitating && !watched) ? "is-alarm" : idle ? "muted" : watched ? marginClass(margin, limits) : "";
  const tone = byValue || (inDoubt ? "is-warning" : "");
  // In a choke the formula's margin may look fine, and must not be the largest thing on the screen.
  const marginMisleads = choked && !(margin != null && margin <= limits.alarm);
  const fields = {
    symbol: columns[name].symbol,
    value: `${number(columns[name], values[name])} ${unit(columns[name])}`,
  };
  const lostHead = watched
    ? say("The pump has lost head, at a predicted margin of {value}", fields)
    : say("The pump has lost head, at a {symbol} of {value}", fields);

  setText(byId("margin-name"), marginMisleads ? lostHead : columns[name].label);
  setClass(byId("margin"), tone);
  setText(
    byId("margin").firstChild,
    marginMisleads ? "Choked" : idle && values[name] == null ? "Idle" : number(columns[name], values[name]),
  );
  setText(byId("margin").lastChild, marginMisleads || values[name] == null ? "" : unit(columns[name]));
  const counting = state.seconds_left != null && !marginMisleads;
  setText(byId("time-name"), counting ? "Limit reached in" : "");
  setText(byId("time-left"), inDoubt ? "in doubt" : counting ? timeLeft(state.seconds_left) : "");
  setClass(byId("time-left"), inDoubt ? "in-doubt is-warning" : "");

  byId("bar").hidden = !watched;
  if (watched) {
    const label = (key) =>
      `${columns[key].symbol} ${values[key] == null ? MISSING : `${number(columns[key], values[key])} ${unit(columns[key])}`}`;
    const share = margin == null ? 0 : 1 - margin;
    setClass(byId("bar"), `bar ${tone}${inDoubt ? " in-doubt" : ""}`);
    byId("bar-fill").style.width = place(share);
    byId("bar-label").style.left =
      `clamp(0%, ${place(share)} - 3rem, 100% - ${(label(watched.demand) + label(watched.limit)).length + 1}ch)`;
    setText(byId("bar-label"), label(watched.demand));
    setText(byId("bar-limit-label"), label(watched.limit));
  }
  const calm = watched ? withoutAdvice(margin == null && !idle) : "";
  setText(byId("advice"), state.advice.replace(/(?<=\d) /g, "\u00a0") || calm); // a figure stays with its unit
  setClass(byId("advice"), state.advice || state.banner.state === "blind" ? "" : "muted");
  drawBasis(byId("basis"), layout, state);
}
