// When the horn sounds.

const LOST_AFTER = 3; // s without a state. A shorter hiccup of the network is shown, and not heard

export const isWaiting = (alarm) => alarm.state === "unacknowledged" || alarm.state === "returned";

/**
 * The seconds until it must sound if nothing more is heard: 0 for now, Infinity for never.
 * `alarms` are as last heard of. `silentFor` is the seconds since then, or null if the recorder was never heard.
 */
export function secondsToHorn({ alarms, silentFor, ended, silenced }) {
  if (silenced || silentFor === null) return Infinity;
  const waiting = alarms.filter((alarm) => isWaiting(alarm) && !alarm.follows);
  if (ended) return waiting.some((alarm) => alarm.active) ? 0 : Infinity;
  return waiting.length ? 0 : Math.max(LOST_AFTER - silentFor, 0);
}
