// The editing pages' buttons, the log that is dropped on them, and their drawings. Dash does the rest.

import { send, toast } from "./actions.js";
import { byId, rebuild } from "./dom.js";
import { labelledPicture } from "./parts/drawing.js";

const SLOW = ["import", "reprocess", "start", "practise"];

// After the field that has just lost the focus has told Dash its text.
const tell = (deed) => setTimeout(() => dash_clientside.set_props("deed", { data: { deed, at: Date.now() } }));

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
    if (SLOW.includes(deed[0])) {
      if (event.detail > 1) return; // a double click must not make two runs
      toast("One moment…");
    }
    tell(deed);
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
