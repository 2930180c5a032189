// The editing pages: which editor is this tab's, their buttons, a log that is dropped on them, and their drawings.

import { send, toast } from "./actions.js";
import { byId, rebuild } from "./dom.js";
import { offer, propsOf } from "./layouts.js";
import { once, pause } from "./once.js";
import { labelledPicture } from "./parts/drawing.js";

const LOOK_EVERY = 100; // ms

// The session's storage belongs to this tab, and outlasts a reload.
const recall = (page) => ({
  editor: "",
  has_unsaved_work: false,
  ...JSON.parse(sessionStorage.getItem(`editor ${page.name}`)),
});

function remember({ editor, has_unsaved_work }, page) {
  sessionStorage.setItem(`editor ${page.name}`, JSON.stringify({ editor, has_unsaved_work }));
}

/** Ends when the server has answered. */
async function press(ticket) {
  await pause(0); // the field that has just lost the focus must first tell Dash its text
  dash_clientside.set_props("editor-click", { data: { ticket, at: Date.now() } });
  do await pause(LOOK_EVERY);
  while (byId("editor-body")?.ariaBusy === "true");
}

async function upload(file) {
  if (!file) return;
  const page = propsOf("editor-page").data;
  const body = new FormData();
  body.append("log", file);
  toast(`Reading ${file.name}…`);
  const { error, editor } = await send("/import/log", { body });
  if (error) return toast(error);
  byId("toast").hidden = true;
  remember({ editor, has_unsaved_work: true }, page);
  const isStillHere = propsOf("editor-page")?.data.name === page.name;
  if (isStillHere) dash_clientside.set_props("editor-remembered", { data: recall(page) });
}

export function drawPictures() {
  for (const node of document.querySelectorAll("[data-picture]")) {
    const text = node.getAttribute("data-picture");
    rebuild(node, text, () => [labelledPicture(JSON.parse(text))]);
  }
}

/** Before Dash's scripts are loaded. */
export function listenToEditor() {
  Object.assign(window, { dash_clientside: { editor: { recall, remember, offer } } });
  const targetOf = (event) => event.target;
  addEventListener("click", (event) => {
    const button = targetOf(event).closest?.("[data-ticket]");
    if (!button) return;
    document.querySelector(".notice")?.classList.remove("outdated");
    const { ticket, slow } = button.dataset;
    if (slow) toast("One moment…");
    once(ticket, () => press(ticket));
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
