// Building and updating elements. Text only ever goes in as text.

export const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setClass(node, name) {
  if (node.getAttribute("class") !== name) node.setAttribute("class", name);
}

// Rebuilds a node only when its key changes, so that a button does not vanish under the finger.
export function rebuild(node, key, build) {
  if (node.builtFor === key) return;
  node.builtFor = key;
  node.replaceChildren(...build());
}

// A cell is text, an element, or [text, class].
export function table(headers, rows, empty) {
  if (!rows.length) return el("p", { class: "muted" }, empty);
  const cell = (item, index) => {
    const [content, tone] = Array.isArray(item) ? item : [item, ""];
    return el("td", { class: tone, "data-column": headers[index] }, content);
  };
  return el(
    "table",
    {},
    el("thead", {}, el("tr", {}, ...headers.map((text) => el("th", {}, text)))),
    el("tbody", {}, ...rows.map((row) => el("tr", {}, ...row.map(cell)))),
  );
}
