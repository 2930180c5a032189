// Puts a new layout of an editing page in place, without disturbing whoever is working in the old one.
//
// Dash builds each field that has moved anew, with the server's text and no focus. So a layout is turned down while
// the page holds anything that the server did not know of. The page then asks again, by its next edit or its timer.

import { byId } from "./dom.js";

const TEXT_FIELDS = "#editor-body :is(.dash-input-element, textarea)";
let typedIn = null; // until it is left, or Enter has sent its text

export const propsOf = (id) => dash_component_api.getLayout(id)?.props;
const areSame = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);

/** Typing, in the middle of a click, or choosing from a list that has dropped down. */
const isUserBusy = () =>
  typedIn === document.activeElement ||
  Boolean(document.querySelector("#editor-body:active, #editor-body .dash-dropdown[aria-expanded=true]"));

const hasChangedSince = (entered) =>
  Object.entries(entered).some(([field, value]) => !areSame(propsOf({ form: "editor", field })?.value, value));

/** Finds the same control in any layout, by its field's key or by its ticket. */
function finderOf(control) {
  const { key, ticket } = control.closest("[data-key], [data-ticket]")?.dataset ?? {};
  if (!key && !ticket) return () => null;
  const selector = key
    ? `[data-key="${CSS.escape(key)}"] :is(input, textarea, button)`
    : `[data-ticket="${CSS.escape(ticket)}"]`;
  const alike = () => [...byId("editor-body").querySelectorAll(selector)];
  const index = alike().indexOf(control);
  return () => alike()[index];
}

function keepingFocus(change) {
  const before = /** @type {HTMLInputElement} */ (document.activeElement);
  const { selectionStart, selectionEnd, selectionDirection } = before;
  const find = finderOf(before);
  ReactDOM.flushSync(change); // at once, so that no key is pressed while nothing has the focus
  const after = find();
  if (!after || after === document.activeElement) return;
  for (let fold = after.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  after.focus({ preventScroll: true });
  if (after.matches(TEXT_FIELDS)) after.setSelectionRange(selectionStart, selectionEnd, selectionDirection);
}

/** `replaces` is what the page had when it asked, and `entered` is what its fields held. */
function consider({ body, tab, replaces, entered }) {
  if (!areSame(propsOf("editor-tab")?.data, replaces)) return;
  if (isUserBusy() || hasChangedSince(entered)) {
    // The server has taken these values, and must not take them as news again.
    dash_clientside.set_props("editor-tab", { data: { ...replaces, values: entered } });
    return;
  }
  keepingFocus(() => {
    dash_clientside.set_props("editor-tab", { data: tab });
    dash_clientside.set_props("editor-body", { children: body });
  });
}

// Dash may call this while React is drawing, when nothing can be drawn at once.
export const offer = (layout) => queueMicrotask(() => layout && consider(layout));

export function listenForLayouts() {
  const targetOf = (event) => event.target;
  addEventListener("input", (event) => {
    if (targetOf(event).matches(TEXT_FIELDS)) typedIn = event.target;
  });
  addEventListener("focusout", () => (typedIn = null));
  addEventListener("keydown", (event) => {
    if (event.key === "Enter" && targetOf(event).matches("input")) typedIn = null;
  });
}
