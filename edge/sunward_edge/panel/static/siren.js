// The sound of an outage, and its button. A browser plays nothing until the page has been touched.

import { element, fill, icon } from "./dom.js";
import { tr } from "./i18n.js";

const RINGS = 12;
const EVERY_MS = 5000;
const LOW_HOURS = 1;
const MUTED = "sunward-muted";
const BUTTON_STATES = {
  on: ["sound", tr("Sound on")],
  muted: ["muted", tr("Muted")],
  blocked: ["muted", tr("Tap for sound")],
  ringing: ["sound", tr("Silence")],
};

/** Storage throws where cookies are blocked; the choice then lasts until a reload. */
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

export class Siren {
  #audio = new AudioContext();
  #muted = stored((storage) => storage.getItem(MUTED)) === "true";
  #stage = 0; // 1 in an outage, 2 once the battery is low in it
  #ringsLeft = 0;
  #timer;

  constructor(button) {
    this.button = button;
    this.#audio.addEventListener("statechange", () => this.#ring());
    button.addEventListener("click", () => this.#press());
    // The button's own press must still find the sound blocked, or it would mute it.
    const allow = (event) => button.contains(event.target) || this.#audio.resume();
    for (const gesture of ["click", "keydown"]) document.addEventListener(gesture, allow);
    this.#label();
  }

  /** Rings for a minute when the grid goes, and again when the battery has under an hour left. */
  follow(outage, hoursLeft) {
    const stage = outage ? Math.max(this.#stage, hoursLeft < LOW_HOURS ? 2 : 1) : 0;
    if (stage === this.#stage) return;
    this.#stage = stage;
    this.#ringsLeft = outage && !this.#muted ? RINGS : 0;
    this.#ring();
  }

  #state() {
    if (this.#muted) return "muted";
    if (this.#audio.state !== "running") return "blocked";
    return this.#ringsLeft ? "ringing" : "on";
  }

  #press() {
    const state = this.#state();
    this.#muted = state === "on";
    this.#ringsLeft = 0;
    stored((storage) => storage.setItem(MUTED, this.#muted));
    // One beep shows that the speaker works.
    if (state === "muted" || state === "blocked") this.#audio.resume().then(() => this.#beep(1));
    this.#label();
  }

  #ring() {
    clearTimeout(this.#timer);
    this.#label();
    if (this.#state() !== "ringing") return;
    this.#beep(3);
    this.#timer = setTimeout(() => {
      this.#ringsLeft = Math.max(0, this.#ringsLeft - 1);
      this.#ring();
    }, EVERY_MS);
  }

  #beep(times) {
    for (let i = 0; i < times; i++) {
      const at = this.#audio.currentTime + 0.35 * i;
      const tone = new OscillatorNode(this.#audio, { type: "triangle", frequency: 880 });
      const volume = new GainNode(this.#audio, { gain: 0 });
      volume.gain.setTargetAtTime(0.6, at, 0.005).setTargetAtTime(0, at + 0.2, 0.01); // no clicks
      tone.connect(volume).connect(this.#audio.destination);
      tone.start(at);
      tone.stop(at + 0.3);
    }
  }

  #label() {
    const state = this.#state();
    const [picture, words] = BUTTON_STATES[state];
    this.button.className = state;
    fill(this.button, icon(picture), element("span", "", words));
  }
}
