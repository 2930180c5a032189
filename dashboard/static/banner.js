// The banner, the tab's title and the status line: what is on every page.

import { byId, setText } from "./dom.js";
import { live } from "./feed.js";
import { SECOND, length } from "./format.js";

const SIGNS = { normal: "✓", idle: "○", warning: "▲", alarm: "◆", blind: "?", offline: "∅" };
const WORDS = { normal: "Normal", idle: "Pump idle", warning: "Warning", alarm: "Alarm", blind: "Blind", offline: "Offline" };

export const unacknowledged = () =>
  live.online ? live.state.alarms.filter((alarm) => ["unacknowledged", "returned"].includes(alarm.state)) : [];

function wording(state) {
  if (live.review) return ["Review", "Stored runs only. No rig is being watched."];
  if (state === "offline") return ["Offline", "No word from the recorder. These numbers are old, and no alarm will show here."];
  const { alarms, readings } = live.state;
  const lead = state === "blind" ? alarms.find((alarm) => alarm.name === "blind" && alarm.active) : alarms.find((alarm) => alarm.active);
  if (lead) return [lead.title, `${{ acknowledged: "Acknowledged. ", shelved: "Shelved. " }[lead.state] ?? ""}${lead.message}`];
  if (state === "blind") {
    const [name, [, reason] = []] = Object.entries(readings).find(([, [, why]]) => why) ?? [];
    return [WORDS.blind, name ? `${name}: ${reason}.` : "The margin cannot be computed."];
  }
  const returned = unacknowledged().map((alarm) => alarm.title);
  if (returned.length) return [WORDS[state], `Cleared, but not acknowledged: ${returned.join(", ")}.`];
  return [WORDS[state], state === "normal" && live.state.weak_watch ? `Choke watch: ${live.state.detector}` : ""];
}

let lastBlind;

// Blind stays for a second: a gauge that drops single readings would make the banner strobe, its reason unread.
function shown() {
  const state = live.online ? live.state.banner : "offline", words = [state, ...wording(state)];
  if (state === "blind") lastBlind = { time: live.state.time, words };
  if (state === "alarm" || state === "offline" || !lastBlind) return words;
  return Math.abs(live.state.time - lastBlind.time) < SECOND ? lastBlind.words : words;
}

export function drawBanner() {
  const banner = byId("alarm-banner"), [state, title, text] = shown(), waiting = unacknowledged().length > 0;
  const others = live.online ? live.state.alarms.filter((alarm) => alarm.active && alarm.title !== title).length : 0;
  if (banner.dataset.state !== state) banner.dataset.state = state;
  document.body.classList.toggle("offline", state === "offline");
  // It blinks by the clock: a CSS animation would have a PC with no graphics card draw sixty frames a second.
  byId("banner-sign").classList.toggle("dim", waiting && Date.now() % 1000 > 500);
  banner.classList.toggle("review", live.review);
  setText(byId("banner-sign"), live.review ? "≡" : SIGNS[state]);
  setText(byId("banner-title"), title);
  setText(byId("banner-text"), text);
  setText(byId("banner-more"), others ? `+${others} more` : "");
  byId("acknowledge").toggleAttribute("hidden", !waiting);

  const calm = live.review || state === "normal" || state === "idle";
  const lead = title === WORDS[state] ? "" : `: ${title}`;
  const tab = `${calm ? title : `${SIGNS[state]} ${WORDS[state].toUpperCase()}${lead}`} · ${live.layout?.rig ?? "cavwatch"}`;
  if (document.title !== tab) document.title = tab;

  const run = live.state?.run;
  byId("simulated").toggleAttribute("hidden", !run?.simulated);
  if (run) setText(byId("run-name"), `${length(run.seconds)} · Run ${run.id || "in the spool"} · ${run.title || live.layout.rig}`);
}
