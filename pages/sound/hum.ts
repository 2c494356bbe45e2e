// A melody on an oscillator, for what has no audio.

import { midiToHz } from "../text";

export interface Voice {
  now_s: () => number;
  silence: () => void;
}

const STEP_S = 0.02;
const AHEAD_S = 2; // scheduled in advance, since timers slow down in a hidden tab
const LEAD_S = 0.05;
const LOUDNESS = 0.25;

let context: AudioContext | undefined;

/** `midiAt` gives 0 for silence. */
export function hum(midiAt: (time_s: number) => number, from_s: number, end_s: number, rate: number): Voice {
  const sound = (context ??= new AudioContext());
  void sound.resume();
  const tone = new OscillatorNode(sound, { type: "triangle" });
  const gain = new GainNode(sound, { gain: 0 });
  const began_s = sound.currentTime + LEAD_S;
  let scheduled_s = from_s;
  tone.connect(gain).connect(sound.destination);
  tone.start();
  return {
    silence: () => tone.stop(),
    now_s() {
      const time_s = from_s + (sound.currentTime - began_s) * rate;
      for (; scheduled_s < Math.min(time_s + AHEAD_S, end_s); scheduled_s += STEP_S) {
        const [midi, when_s] = [midiAt(scheduled_s), began_s + (scheduled_s - from_s) / rate];
        if (midi) tone.frequency.setTargetAtTime(midiToHz(midi), when_s, 0.005);
        gain.gain.setTargetAtTime(midi ? LOUDNESS : 0, when_s, 0.008);
      }
      return Math.max(time_s, from_s);
    },
  };
}
