// The scripts' own sentences, whole and with named fields, as `Text` has them in Python. The server words all others.

/** A list is joined with commas. */
export const say = (template, fields = {}) =>
  template.replace(/\{(\w+)\}/g, (_, name) => [fields[name]].flat().join(", "));

/** One after another. Empty ones are left out. */
export const sentences = (...texts) => texts.filter(Boolean).join(" ");
