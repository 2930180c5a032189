// The editing pages' buttons, the log that is dropped on them, and their drawings. Dash does the rest.

import { send, toast } from "./actions.js";
import { byId, rebuild } from "./dom.js";
import { once, pause } from "./once.js";
import { labelledPicture } from "./parts/drawing.js";

const SLOW = ["import", "reprocess", "start", "practise"];
const LOOK_EVERY = 100; // ms

/** Ends when the server has answered. */
async function tell(deed) {
  await pause(0); // the field that has just lost the focus must first tell Dash its text
  dash_clientside.set_props("deed", { data: { deed, at: Date.now() } });
  do await pause(LOOK_EVERY);
  while (byId("desk-body")?.ariaBusy === "true");
}

async function upload(file) {
  if (!file) return;
  const body = new FormData();
  body.append("log", file);
  toast(`Reading ${file.name}…`);
  const { error } = await send("/import/log", { body });
  if (error) return toast(error);
  byId("toast").hidden = true;
  tell(["nothing"]);
}

export function drawPictures() {
  for (const node of document.querySelectorAll("[data-picture]")) {
    const text = node.getAttribute("data-picture");
    rebuild(node, text, () => [labelledPicture(JSON.parse(text))]);
  }
}

export function listenAtDesk() {
  const targetOf = (event) => event.target;
  addEventListener("click", (event) => {
    const button = targetOf(event).closest?.("[data-deed]");
    if (!button) return;
    document.querySelector(".notice")?.classList.remove("outdated");
    const deed = JSON.parse(button.dataset.deed);
    if (SLOW.includes(deed[0])) toast("One moment…");
    once(`${button.textContent} ${button.dataset.deed}`, () => tell(deed));
  });
  // A refusal is about the form as it was.
  addEventListener("input", () => document.querySelector(".notice")?.classList.add("outdated"));
  byId("log-file").addEventListener("change", (event) => {
    upload(targetOf(event).files[0]);
    targetOf(event).value = "";
  });
  // Anywhere on the page, since the browser would otherwise leave the panel and show the file.
  for (const kind of ["dragover", "drop"]) {
    addEventListener(kind, (/** @type {DragEvent} */ event) => {
      if (!document.querySelector("[data-drop]")) return;
      event.preventDefault();
      if (kind === "drop") upload(event.dataTransfer.files[0]);
    });
  }
}
