// The banner, the tab's title and the status line: what is on every page. The recorder decides the banner; only
// the lack of a recorder is worded here.

import { byId, el, rebuild, setText } from "./dom.js";
import { live, unacknowledged } from "./feed.js";
import { age, length, withMinusSigns } from "./format.js";
import { canSilence } from "./horn.js";
import { SECOND } from "./rows.js";
import { say, sentences } from "./words.js";

const SIGNS = { normal: "✓", idle: "○", warning: "▲", alarm: "◆", blind: "?", offline: "∅" };

const phone = matchMedia("(max-width: 740px)");

// From another PC, a recorder that has died looks like a network that is down.
const IS_THIS_PC = /^(localhost|127\.[\d.]+|\[::1\])$/.test(location.hostname);

const NOT_WATCHED = {
  pump: {
    refused: "This page does not watch the pump.",
    here: "The pump is not watched, and these numbers are old.",
    remote: "The pump is not watched from here, and these numbers are old.",
  },
  rig: {
    refused: "This page does not watch the rig.",
    here: "The rig is not watched, and these numbers are old.",
    remote: "The rig is not watched from here, and these numbers are old.",
  },
};

function offline() {
  if (live.review) return ["Review", "Stored runs only. No rig is being watched."];
  if (live.setup) return ["Set-up", "Nothing is being recorded, and no alarm will sound."];
  const notWatched = live.layout && !live.layout.view ? NOT_WATCHED.rig : NOT_WATCHED.pump;
  if (live.refused) return ["Offline", sentences(notWatched.refused, live.refused)];
  if (live.ended) return ["Ended", "The recording has ended. The rig is no longer being watched."];
  const titles = (live.state?.alarms ?? [])
    .filter((alarm) => alarm.active && !alarm.follows)
    .map((alarm) => alarm.title);
  const text = sentences(
    IS_THIS_PC ? notWatched.here : notWatched.remote,
    "Stop it, or watch its gauges.",
    IS_THIS_PC ? "If this stays, start cavwatch again." : "Check the network, and that cavwatch still runs.",
    titles.length ? say("Last alarm: {titles}.", { titles }) : "",
  );
  return ["Offline", text];
}

function current() {
  if (live.online) return live.state.banner;
  const [title, text] = offline();
  return { state: "offline", title, text, others: 0 };
}

// On a phone the leading alarm can be shelved from any page, beside Acknowledge.
function drawShelve() {
  const alarms = live.online && phone.matches ? live.state.alarms : [];
  const lead = alarms.find((alarm) => alarm.active && alarm.state !== "shelved");
  const keys = { "data-action": "shelve", "data-alarm": lead?.name, "data-seconds": 600 };
  rebuild(byId("shelve"), lead?.name ?? "", () => (lead ? [el("button", keys, "Shelve 10 min")] : []));
}

/** The shelved alarms, by the time that is left. */
function shelvedText({ alarms, time }) {
  const titles = {};
  for (const { title, shelved_until } of alarms.filter((alarm) => alarm.shelved_until)) {
    const left = age(Math.max(shelved_until - (time ?? shelved_until), 0) / SECOND);
    titles[left] = [...(titles[left] ?? []), title];
  }
  const groups = Object.entries(titles).map(([left, names]) => say("for {left}: {names}", { left, names }));
  return groups.length ? say("Shelved, no horn {groups}", { groups: groups.join("; ") }) : "";
}

function tabTitle(state, title) {
  if (state === "alarm") return say("◆ ALARM: {title}", { title });
  if (state === "warning") return say("▲ WARNING: {title}", { title });
  return state === "normal" || state === "idle" ? title : `${SIGNS[state]} ${title.toUpperCase()}`;
}

function runName({ id, seconds, title }) {
  const fields = { id, length: length(seconds), title: title || live.layout.rig };
  return id ? say("{length} · Run {id} · {title}", fields) : say("{length} · Run in the spool · {title}", fields);
}

export function drawBanner() {
  drawShelve();
  const banner = byId("alarm-banner");
  const { state, title, text, others } = current();
  const waiting = live.online ? unacknowledged().length > 0 : canSilence();
  if (banner.dataset.state !== state) banner.dataset.state = state;
  document.body.classList.toggle("offline", state === "offline");
  // It blinks by the clock: a CSS animation would have a PC with no graphics card draw sixty frames a second.
  byId("banner-sign").classList.toggle("dim", waiting && live.online && Date.now() % 1000 > 500);
  const isResting = live.review || live.setup;
  banner.classList.toggle("review", isResting);
  setText(byId("banner-sign"), isResting ? "≡" : SIGNS[state]);
  setText(byId("banner-text"), withMinusSigns(text));
  setText(byId("banner-title"), title);
  setText(byId("banner-more"), others ? say("+{others} more", { others }) : "");
  setText(byId("banner-shelved"), live.online ? shelvedText(live.state) : "");
  byId("acknowledge").toggleAttribute("hidden", !waiting);
  setText(byId("acknowledge").firstChild, live.online ? "Acknowledge" : "Silence");

  const tab = `${isResting ? title : tabTitle(state, title)} · ${live.layout?.rig ?? "cavwatch"}`;
  if (document.title !== tab) document.title = tab;

  const run = live.setup ? null : live.state?.run;
  setText(byId("run-name"), run ? runName(run) : "");
  byId("simulated").toggleAttribute("hidden", !run?.simulated);
}
