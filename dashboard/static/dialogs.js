// Dialogs that leave the banner free. A modal one, like `confirm()`, would put Acknowledge out of reach.

import { byId } from "./dom.js";

/** @returns {HTMLDialogElement | null} */
export const openDialog = () => document.querySelector("dialog[open]");

/** Gives its form, with no message from last time. */
export function showDialog(id) {
  const dialog = /** @type {HTMLDialogElement} */ (byId(id));
  const opener = /** @type {HTMLElement} */ (document.activeElement);
  dialog.querySelector("output")?.replaceChildren();
  for (const input of dialog.querySelectorAll("input")) input.ariaInvalid = null;
  dialog.onclose = () => {
    if (openDialog()) return;
    lockPage(false);
    opener?.focus({ preventScroll: true });
  };
  lockPage(true);
  dialog.show();
  return dialog.querySelector("form");
}

function lockPage(isLocked) {
  for (const id of ["status", "react-entry-point"]) byId(id).inert = isLocked;
}

export function listenToDialogs() {
  const banner = byId("alarm-banner");
  const keepClear = () => document.body.style.setProperty("--banner-height", `${banner.offsetHeight}px`);
  new ResizeObserver(keepClear).observe(banner);
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !event.isComposing) openDialog()?.close();
  });
  // Whoever is typing can go on after a click on Acknowledge.
  byId("acknowledge").onmousedown = (event) => event.preventDefault();
}
