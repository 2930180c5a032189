// What the operator does: buttons, keys and dialogs.

import { drawBanner } from "./banner.js";
import { openDialog, showDialog } from "./dialogs.js";
import { byId } from "./dom.js";
import { live, unacknowledged } from "./feed.js";
import { silence, testHorn } from "./horn.js";
import { coverAfterClick, once } from "./once.js";
import { sentences } from "./words.js";

// By their place, for any keyboard layout.
const KEYS = {
  KeyA: "acknowledge",
  KeyP: "point",
  KeyN: "note",
  KeyR: "new-run",
  KeyT: "type",
  KeyU: "take-back",
  KeyB: "barometer",
};
const READING_TIME = 80; // ms for each letter
const DOUBTED = 422;
const PATIENCE = 15000; // ms; longer than the panel waits for the recorder
let toastTimer;
let noteTime;

export function toast(text) {
  Object.assign(byId("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), Math.max(3000, READING_TIME * text.length));
}

export async function send(path, options) {
  try {
    const reply = await fetch(path, { method: "POST", ...options });
    return { ...(await reply.json()), status: reply.status };
  } catch {
    return { error: "No answer came: this page is cut off." };
  }
}

function sendJson(path, fields) {
  const body = JSON.stringify(fields);
  const headers = { "Content-Type": "application/json" };
  const address = `${path}${path.includes("?") ? "&" : "?"}labels=true`;
  return once(`${path} ${body}`, () => send(address, { headers, body, signal: AbortSignal.timeout(PATIENCE) }));
}

export async function post(path, body = {}, quiet = false) {
  const { message, error } = await sendJson(path, body);
  if (error || !quiet) toast(error ?? message);
  return !error;
}

/** Shows the button that confirms these very readings. With none, it hides it. */
export function askAbout(form, readings = null) {
  form.doubted = readings;
  form.querySelector(".confirm").hidden = !readings;
}

/**
 * Sends a form's filled fields as typed readings, and says whether they were taken. A wild one is taken only by the
 * form's Confirm button: Enter may be pressed twice by a slip.
 */
export async function sendReadings(form, button) {
  const filled = [...new FormData(form)].filter(([, text]) => String(text).trim());
  const readings = JSON.stringify(filled);
  const isSure = button === form.querySelector(".confirm") && form.doubted === readings;
  const path = `/api/readings?confirm=${isSure}`;
  const { message, error, fields, status } = filled.length
    ? await sendJson(path, Object.fromEntries(filled))
    : { error: "All fields are empty. Type at least one reading." };
  askAbout(form, status === DOUBTED ? readings : null);
  form.querySelector("output").textContent = form.doubted ? sentences(error, "If so, press Confirm.") : (error ?? "");
  for (const input of form.querySelectorAll("input")) input.ariaInvalid = String(Boolean(fields?.includes(input.name)));
  if (error) return false;
  form.reset();
  toast(message);
  return true;
}

const alarmPath = (name, verb) => `/api/alarms/${encodeURIComponent(name)}/${verb}`;

const PLANNED = { seconds: 600, comment: "A planned choke." };
const chokeAlarms = () => ["cavitation_warning", "choke", "cavitation"].filter((name) => name in live.layout.alarms);

// The details of the run that ends, which may have been entered on its page.
async function fillDetails(form) {
  const run = await fetch(`/api/runs/${live.state?.run.id}`)
    .then((reply) => reply.json())
    .catch(() => ({}));
  for (const input of form.querySelectorAll("[data-label]")) {
    if (!input.isChanged) input.value = run.details?.[input.dataset.label] ?? "";
  }
}

const ACTIONS = {
  "plan-choke": () => Promise.all(chokeAlarms().map((name) => post(alarmPath(name, "shelve"), PLANNED, true))),
  "end-choke": () => Promise.all(chokeAlarms().map((name) => post(alarmPath(name, "unshelve"), {}, true))),
  "drop-point": () => post("/api/points/undo"),
  "restore-point": ({ point }) => post(`/api/points/${point}/take-in`),
  acknowledge: ({ alarm }) => {
    if (!live.online) {
      silence();
      return drawBanner();
    }
    for (const name of alarm ? [alarm] : unacknowledged().map(({ name }) => name))
      post(alarmPath(name, "ack"), {}, true);
  },
  shelve: ({ alarm, seconds }) => post(alarmPath(alarm, "shelve"), { seconds: Number(seconds) }),
  unshelve: ({ alarm }) => post(alarmPath(alarm, "unshelve")),
  point: () => post("/api/points"),
  type: () => document.querySelector("#typed input") && byId("typed").querySelector("input").select(),
  "take-back": () => live.state?.typed.entries && showDialog("take-back-dialog"),
  barometer: () => {
    if (!live.layout?.barometer) return;
    const form = showDialog("barometer-dialog");
    form.querySelector("input").placeholder = live.layout.barometer;
    askAbout(form);
    form.oninput = () => askAbout(form);
  },
  "discard-lesson": () => showDialog("lesson-dialog"),
  "pump-changed": () => showDialog("pump-dialog"),
  note: () => {
    noteTime = live.state?.time; // the moment of the key, not of the last letter typed
    showDialog("note-dialog");
  },
  "new-run": () => {
    const form = showDialog("new-run-dialog");
    for (const input of form.querySelectorAll("input")) Object.assign(input, { isChanged: false });
    form.oninput = (event) => Object.assign(event.target, { isChanged: true });
    fillDetails(form);
  },
  import: () => showDialog("import-dialog"),
  "choose-log": () => byId("log-file").click(),
  "delete-run": ({ run, heading }) => {
    const form = showDialog("delete-dialog");
    [form.dataset.run, form.querySelector("p").textContent] = [run, heading];
  },
  close: () => openDialog().close(),
  horn: testHorn,
  theme: () => {
    const root = document.documentElement.dataset;
    const dark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    root.theme = localStorage.theme = dark ? "light" : "dark";
  },
};

const FORMS = {
  // What was typed stays in the form until it has arrived.
  "note-dialog": async (form) =>
    (await post("/api/notes", { text: form.elements.text.value, time: noteTime })) && form.reset(),
  "new-run-dialog": async (form, event) => {
    event.preventDefault(); // a mistake in the rig file needs time to be read
    const changed = [...form.querySelectorAll("[data-label]")].filter((input) => input.isChanged);
    const details = Object.fromEntries(changed.map((input) => [input.dataset.label, input.value]));
    const { message, error } = await sendJson("/api/runs", { ...Object.fromEntries(new FormData(form)), details });
    form.querySelector("output").textContent = error ?? "";
    if (error) return;
    form.parentElement.close();
    toast(message);
  },
  "delete-dialog": async (form) =>
    (await post(`/delete/${form.dataset.run}`)) && dash_clientside.set_props("address", { href: "/runs" }),
  "lesson-dialog": () => post("/api/lesson/discard"),
  "pump-dialog": () => post("/api/pump/changed"),
  "take-back-dialog": () => post("/api/readings/undo"),
  "barometer-dialog": async (form, event) => {
    event.preventDefault();
    if (await sendReadings(form, event.submitter)) form.parentElement.close();
  },
  "import-dialog": async (form, event) => {
    event.preventDefault();
    const output = form.querySelector("output");
    const body = new FormData(form);
    [output.textContent, event.submitter.disabled] = ["Importing…", true];
    const { message, error } = await send("/api/import", { body });
    // After its words, a refusal has the file's rows and the lines to add, which must keep their columns.
    const [words, ...blocks] = (error ?? message).split("\n\n");
    output.replaceChildren(
      words,
      ...blocks.map((text) => Object.assign(document.createElement("pre"), { textContent: text })),
    );
    [output.className, event.submitter.disabled] = [error ? "is-alarm" : "", false];
    byId("refresh-runs")?.click();
  },
};

const targetOf = (event) => event.target;

// No reading begins with a letter, so in an empty field of the dials' form the keys still work.
const FIELDS =
  "input:not([type=range], [type=checkbox], #typed :placeholder-shown), textarea, select, .dash-dropdown-content";

/** Acknowledge works wherever no text is being typed, and with Alt even there. The other keys need the bare page. */
function actionOf(event) {
  const action = KEYS[event.code];
  const isIn = (selector) => Boolean(targetOf(event).closest?.(selector));
  if (event.ctrlKey || event.metaKey || event.repeat) return null;
  if (action === "acknowledge") return isIn(FIELDS) && !event.altKey ? null : action;
  const isBusy = openDialog() || isIn(FIELDS) || isIn(".editor");
  return isBusy || event.altKey || live.review || live.setup ? null : action;
}

export function listen() {
  if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;
  addEventListener("click", coverAfterClick, { capture: true });
  addEventListener("click", (event) => {
    const keys = targetOf(event).closest?.("[data-action]")?.dataset;
    if (keys) ACTIONS[keys.action](keys);
  });
  addEventListener("submit", (event) => FORMS[targetOf(event).parentElement.id]?.(event.target, event));
  addEventListener("keydown", (event) => {
    if (event.code === "KeyC" && event.altKey && !event.ctrlKey) {
      targetOf(event).form?.querySelector(".confirm:not([hidden])")?.click();
    }
    const action = actionOf(event);
    if (!action) return;
    event.preventDefault();
    ACTIONS[action]({});
  });
}
