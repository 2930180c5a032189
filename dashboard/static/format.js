// Numbers and times as the operator reads them.

export const MISSING = "– – –";

const RESIDUE = 1e-9; // what is left when equal values are subtracted, as in `without_residue`

export function onScreen(column, si) {
  const value = (si - column.offset) / column.factor;
  return Math.abs(value) < RESIDUE ? 0 : value;
}

// With a true minus sign, and none before a zero.
export const fixed = (value, places) =>
  value
    .toFixed(places)
    .replace(/^-(?=[0.]*$)/, "")
    .replace("-", "−");

export const withMinusSigns = (sentence) => sentence.replace(/ -(?=\d)/g, " −");

/** By the rule of `Series.rounded`, which the report uses: one decimal for a percentage or a temperature, else four digits. */
export function number(column, si) {
  if (si == null) return MISSING;
  const value = onScreen(column, si);
  const size = Math.abs(value);
  if (column.percent || column.si_unit === "K" || size === 0) return fixed(value, 1);
  if (!(size > 1e-5 && size < 1e12)) return value.toExponential(3).replaceAll("-", "−");
  return fixed(value, Math.max(0, 3 - Math.floor(Math.log10(size))));
}

export const unit = (column) => column.unit.replace("^2", "²").replace("^3", "³");
export const clock = (time) => new Date(time / 1000).toLocaleTimeString("en-GB");

export function length(seconds) {
  const whole = Math.floor(seconds);
  const two = (part) => String(part).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}`;
}

export const age = (seconds) =>
  seconds < 100
    ? `${Math.floor(seconds)} s`
    : seconds < 6000
      ? `${Math.round(seconds / 60)} min`
      : `${Math.round(seconds / 3600)} h`;

export function marginClass(margin, limits) {
  if (margin == null) return "is-missing";
  return margin <= limits.alarm ? "is-alarm" : margin <= limits.warning ? "is-warning" : "";
}
