// The banner, the tab's title and the status line: what is on every page. The recorder decides the banner; only
// the lack of a recorder is worded here.

import { byId, el, rebuild, setText } from "./dom.js";
import { live, unacknowledged } from "./feed.js";
import { age, length, withMinusSigns } from "./format.js";
import { canSilence } from "./horn.js";
import { SECOND } from "./rows.js";

const SIGNS = { normal: "✓", idle: "○", warning: "▲", alarm: "◆", blind: "?", offline: "∅" };

const phone = matchMedia("(max-width: 740px)");

// From another PC, a recorder that has died looks like a network that is down.
const IS_THIS_PC = /^(localhost|127\.[\d.]+|\[::1\])$/.test(location.hostname);

function offline() {
  if (live.review) return ["Review", "Stored runs only. No rig is being watched."];
  if (live.setup) return ["Set-up", "Nothing is being recorded, and no alarm will sound."];
  const watched = live.layout && !live.layout.view ? "rig" : "pump";
  if (live.refused) return ["Offline", `This page does not watch the ${watched}. ${live.refused}`];
  if (live.ended) return ["Ended", "The recording has ended. The rig is no longer being watched."];
  const standing = (live.state?.alarms ?? [])
    .filter((alarm) => alarm.active && !alarm.follows)
    .map((alarm) => alarm.title);
  const sentences = [
    `The ${watched} is not watched${IS_THIS_PC ? "" : " from here"}, and these numbers are old.`,
    "Stop it, or watch its gauges.",
    IS_THIS_PC ? "If this stays, start cavwatch again." : "Check the network, and that cavwatch still runs.",
    standing.length ? `Last alarm: ${standing.join(", ")}.` : "",
  ];
  return ["Offline", sentences.filter(Boolean).join(" ")];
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
  const groups = Object.entries(titles).map(([left, names]) => `for ${left}: ${names.join(", ")}`);
  return groups.length ? `Shelved, no horn ${groups.join("; ")}` : "";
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
  setText(byId("banner-more"), others ? `+${others} more` : "");
  setText(byId("banner-shelved"), live.online ? shelvedText(live.state) : "");
  byId("acknowledge").toggleAttribute("hidden", !waiting);
  setText(byId("acknowledge").firstChild, live.online ? "Acknowledge" : "Silence");

  const calm = isResting || state === "normal" || state === "idle";
  const lead = title.toLowerCase() === state ? "" : `: ${title}`;
  const tab = `${calm ? title : `${SIGNS[state]} ${state.toUpperCase()}${lead}`} · ${live.layout?.rig ?? "cavwatch"}`;
  if (document.title !== tab) document.title = tab;

  const run = live.setup ? null : live.state?.run;
  if (!run) setText(byId("run-name"), "");
  byId("simulated").toggleAttribute("hidden", !run?.simulated);
  if (run)
    setText(
      byId("run-name"),
      `${length(run.seconds)} · Run ${run.id || "in the spool"} · ${run.title || live.layout.rig}`,
    );
}
