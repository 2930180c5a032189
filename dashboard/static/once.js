// A double click, or a key that bounces, acts once.
//
// The second press can go wrong in two ways. It can repeat the order, which `once` prevents. Or it can land on
// whatever the first has put in that place, such as another button, or the page behind a dialog. So a button's place
// is covered for a moment after each click.

const DOUBLE_PRESS = 500; // ms, as in Windows

export const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));
let latest = null;

/**
 * Acts and gives the reply, unless the order before was the same, and is under way or only a moment old: then that
 * one's reply is given. An order that got an `error` has done nothing, and can be repeated at once.
 */
export function once(order, act) {
  if (latest?.order === order) return latest.reply;
  const moment = pause(DOUBLE_PRESS);
  const given = { order, reply: act() };
  latest = given;
  given.reply.then(async (reply) => {
    if (!reply?.error) await moment;
    if (latest === given) latest = null;
  });
  return given.reply;
}

export function coverAfterClick(event) {
  const button = event.target.closest?.("button, .button");
  if (!button || !event.detail) return; // a key has no place
  const { left, top, width, height } = button.getBoundingClientRect();
  const cover = Object.assign(document.createElement("div"), { className: "cover" });
  cover.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
  cover.onmousedown = (press) => press.preventDefault(); // the focus stays where the click has put it
  document.body.append(cover);
  setTimeout(() => cover.remove(), DOUBLE_PRESS);
}
