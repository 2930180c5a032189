// The form for dials that are read by eye. Enter goes to the next field, and after the last one sends them all.

import { askAbout, sendReadings } from "../actions.js";
import { el, rebuild, setClass, setText } from "../dom.js";
import { live } from "../feed.js";
import { age } from "../format.js";
import { SECOND } from "../rows.js";
import { say } from "../words.js";

function field(name, { unit, is_flow }) {
  const input = el("input", { name, autocomplete: "off", maxlength: 80, placeholder: unit });
  if (is_flow) input.placeholder = say("{unit}, or 20 l / 8.3 s", { unit });
  return el("label", {}, el("span", {}, live.layout.columns[name].label), input, el("small"));
}

async function enter(form, button) {
  const isTaken = await sendReadings(form, button);
  form.querySelector(isTaken ? "input" : "[aria-invalid=true]")?.select();
}

function build(typed) {
  const form = el(
    "form",
    {},
    el("div", { class: "dials" }, ...Object.entries(typed).map(([name, keys]) => field(name, keys))),
    el(
      "div",
      { class: "buttons" },
      el("button", { class: "primary" }, "Enter"),
      el("button", { type: "button", "data-action": "take-back" }, "Take back", el("kbd", {}, "U")),
    ),
    el("output", { class: "is-alarm" }),
    el("p", { class: "muted" }, "Type in the dials", el("kbd", {}, "T"), ". An empty field keeps its reading."),
    el("button", { class: "confirm", hidden: "" }, "Confirm", el("kbd", {}, "Alt+C")),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    enter(form, event.submitter);
  };
  form.onkeydown = (event) => {
    const inputs = [...form.querySelectorAll("input")];
    const next = inputs[inputs.indexOf(event.target) + 1];
    if (event.key === "Escape") event.target.blur(); // so that the page's own keys work again
    if (event.key !== "Enter" || !inputs.includes(event.target)) return;
    event.preventDefault();
    // After a doubt the focus stays in the field that is asked about.
    if (next && !event.ctrlKey && !form.doubted) next.select();
    else if (!event.repeat) enter(form);
  };
  form.oninput = () => askAbout(form);
  return [form];
}

export function drawTyped(node) {
  const { layout, state } = live;
  // Not with each new layout: what is half typed must outlast a new run, or a lost connection.
  rebuild(node, JSON.stringify(layout.typed), () => build(layout.typed));
  for (const input of node.querySelectorAll("input")) {
    const time = state.typed.times[input.name];
    const seconds = Math.max(state.time - time, 0) / SECOND;
    const isOld = seconds >= layout.typed[input.name].valid_for;
    const fields = { age: age(seconds) };
    const ago = isOld ? say("{age} ago: too old", fields) : say("{age} ago", fields);
    setText(input.nextSibling, time ? ago : "not typed yet");
    setClass(input.nextSibling, isOld || !time ? "is-missing" : "");
  }
  node.querySelector("[data-action=take-back]").disabled = !state.typed.entries;
}

export function drawBarometer(node) {
  const { barometer } = live.layout;
  rebuild(node, barometer, () =>
    barometer
      ? [
          el(
            "button",
            { class: "small", "data-action": "barometer" },
            say("Barometer {barometer}", { barometer }),
            el("kbd", {}, "B"),
          ),
        ]
      : [],
  );
}
