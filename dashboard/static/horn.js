// The horn sounds for an alarm that is not acknowledged, and when the recorder is lost. It is a looping sound that
// is turned up and down by the audio's own clock, since a hidden tab's timers tick only once a minute.

import { byId, setText } from "./dom.js";
import { live } from "./feed.js";
import { secondsToHorn } from "./horn_rule.js";

const LOUD = 0.5;

const audio = new AudioContext();
const volume = new GainNode(audio, { gain: 0 });
let testingUntil = 0;
let heardAt = null;
let silenced = false;
let timer;

// Two square tones and a pause, pitched above a pump's roar.
const tune = audio.createBuffer(1, 1.5 * audio.sampleRate, audio.sampleRate);
tune.getChannelData(0).forEach((_, i, samples) => {
  const time = i / audio.sampleRate;
  samples[i] = time < 0.9 ? Math.sign(Math.sin(2 * Math.PI * (time % 0.45 < 0.225 ? 1320 : 990) * time)) : 0;
});
const player = new AudioBufferSourceNode(audio, { buffer: tune, loop: true });
player.connect(volume).connect(audio.destination);
player.start();

function soundsIn() {
  if (Date.now() < testingUntil) return 0;
  const silentFor = heardAt === null ? null : (performance.now() - heardAt) / 1000;
  return secondsToHorn({ alarms: live.state?.alarms ?? [], silentFor, ended: live.ended, silenced });
}

export const canSilence = () => !live.online && soundsIn() < Infinity;

export function silence() {
  silenced = true;
  drawHorn();
}

export function drawHorn({ heard = false } = {}) {
  if (heard) [heardAt, silenced] = [performance.now(), false];
  const seconds = soundsIn();
  const button = byId("horn");
  const blocked = audio.state !== "running";
  volume.gain.cancelScheduledValues(0);
  volume.gain.setValueAtTime(seconds ? 0 : LOUD, audio.currentTime);
  if (seconds && seconds < Infinity) volume.gain.setValueAtTime(LOUD, audio.currentTime + seconds);
  clearTimeout(timer);
  if (seconds < Infinity) timer = setTimeout(drawHorn, 1000 * (seconds || 0.5));
  button.toggleAttribute("hidden", live.review);
  const sounding = `${!seconds && !blocked}`;
  if (button.dataset.sounding !== sounding) button.dataset.sounding = sounding;
  button.classList.toggle("blocked", blocked);
  setText(button, blocked ? "▲ No sound: click here" : "Test horn");
}

export function testHorn() {
  testingUntil = Date.now() + 1500;
  drawHorn();
}

audio.onstatechange = () => drawHorn();
for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume());
