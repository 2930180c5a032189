// The demo's controls. They reach the simulator, never the recorder's own commands or an instrument.

import { post } from "../actions.js";
import { el, rebuild, setText } from "../dom.js";
import { live } from "../feed.js";
import { say } from "../words.js";

let wanted = null;
let sending = false;
let touchedAt = 0;

// One order at a time, and always the newest, so that they cannot overtake each other.
async function steer(order) {
  [wanted, touchedAt] = [order, Date.now()];
  if (sending) return;
  for (sending = true; wanted; ) {
    [order, wanted] = [wanted, null];
    await post("/demo/steer", order, true);
  }
  sending = false;
}

function build({ scenarios, controls, running }) {
  const options = Object.entries({ ...scenarios, "": "By hand" }).map(([value, title]) =>
    el("option", value ? { value } : { value, disabled: "" }, title),
  );
  const select = el("select", { id: "scenario" }, ...options);
  select.onchange = () => {
    steer({ scenario: select.value });
    select.blur();
  };
  const pump = el("button", { id: "pump-switch" });
  pump.onclick = () => steer({ control: "pump", value: live.demo.running ? 0 : 1 });
  return [
    ...(running == null ? [] : [pump]),
    el("label", {}, "Simulator: scenario", select),
    ...Object.entries(controls).map(([control, { low, high }]) => {
      const slider = el("input", { type: "range", name: control, min: low, max: high, step: 0.5 });
      slider.oninput = () => steer({ control, value: Number(slider.value) });
      return el("label", {}, el("span"), slider);
    }),
  ];
}

export function drawDemo(node) {
  const { demo } = live;
  if (!demo) return;
  if (demo.text) return setText(node, say("Simulator: {text}", demo));
  rebuild(node, live.layout, () => build(demo));
  const pump = node.querySelector("button");
  if (pump) setText(pump, demo.running ? "Stop the pump" : "Start the pump");
  const settled = Date.now() - touchedAt > 1000;
  const select = node.querySelector("select");
  if (settled && document.activeElement !== select) select.value = demo.scenario;
  for (const slider of node.querySelectorAll("input")) {
    const control = demo.controls[slider.name];
    if (settled) slider.value = control.value;
    setText(slider.previousSibling, `${control.label}: ${Math.round(slider.value)} ${control.unit}`);
  }
}
