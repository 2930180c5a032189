// Numbers and times as the operator reads them.

export const MISSING = "– – –";
export const SECOND = 1e6;

export const onScreen = (column, si) => (si - column.offset) / column.factor;

// With a true minus sign, and none before a zero.
export const fixed = (value, places) =>
  value
    .toFixed(places)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");

function digits(value, count = 4) {
  const size = Math.abs(value);
  if (size >= 1e9 || (size > 0 && size < 1e-9)) return value.toExponential(2);
  const whole =
    size < 0.1 && size > 0
      ? Math.max(Math.floor(Math.log10(size)) + 2, -1)
      : Math.floor(Math.log10(Math.max(size, 1))) + 1;
  return fixed(value, Math.max(0, count - whole));
}

export function number(column, si) {
  if (si == null) return MISSING;
  const value = onScreen(column, si);
  return column.percent ? fixed(value, 1) : digits(value, column.si_unit === "K" ? 3 : 4);
}

export const unit = (column) => column.unit.replace("^2", "²").replace("^3", "³");
export const clock = (time) => new Date(time / 1000).toLocaleTimeString("en-GB");

export function length(seconds) {
  const whole = Math.floor(seconds);
  const two = (part) => String(part).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

export function marginClass(margin, limits) {
  if (margin == null) return "is-missing";
  return margin <= limits.alarm ? "is-alarm" : margin <= limits.warning ? "is-warning" : "";
}
