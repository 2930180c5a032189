// The horn is a looping sound that is turned up and down: a hidden tab's timers tick only once a minute.

import { unacknowledged } from "./banner.js";
import { byId, setText } from "./dom.js";
import { live } from "./feed.js";

const audio = new AudioContext(), volume = new GainNode(audio, { gain: 0 });
let testingUntil = 0, shown;

// Two square tones and a pause, pitched above a pump's roar.
const tune = audio.createBuffer(1, 1.5 * audio.sampleRate, audio.sampleRate);
tune.getChannelData(0).forEach((_, i, samples) => {
  const time = i / audio.sampleRate;
  samples[i] = time < 0.9 ? Math.sign(Math.sin(2 * Math.PI * (time % 0.45 < 0.225 ? 1320 : 990) * time)) : 0;
});
const player = new AudioBufferSourceNode(audio, { buffer: tune, loop: true });
player.connect(volume).connect(audio.destination);
player.start();

export function drawHorn() {
  const sounding = Date.now() < testingUntil || unacknowledged().some((alarm) => !alarm.follows);
  const button = byId("horn"), blocked = audio.state !== "running";
  if (shown === (shown = `${sounding} ${blocked} ${live.review}`)) return;
  volume.gain.value = sounding ? 0.5 : 0;
  button.hidden = live.review;
  button.dataset.sounding = sounding && !blocked;
  button.classList.toggle("blocked", blocked);
  setText(button, blocked ? "▲ No sound: click here" : "Test horn");
}

export function testHorn() {
  testingUntil = Date.now() + 1500;
  drawHorn();
}

audio.onstatechange = drawHorn;
for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume());
