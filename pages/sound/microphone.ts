// A take from the microphone.

import { messageOf } from "../text";

const LONGEST_TAKE_MS = 60_000;
const SILENCE = 0.001; // a peak of -60 dB; a muted input gives less
// What cleans up speech for a call takes a held note for noise.
const UNTREATED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const ADVICE: Partial<Record<string, string>> = {
  NotAllowedError:
    "The browser may not use the microphone. Allow it, at the icon beside the address or in the system's privacy " +
    "settings, and press Sing again.",
  NotFoundError: "No microphone was found. Plug one in, or record on another device and drop the file here.",
  NotReadableError: "The microphone is in use. Close the program that has it, and press Sing again.",
};

export interface Take {
  stop: () => void;
  sound: Promise<File>;
}

/** A take that the browser cannot read back holds no samples. */
async function isSilent(sound: Blob): Promise<boolean> {
  const decoded = await new OfflineAudioContext(1, 1, 16_000)
    .decodeAudioData(await sound.arrayBuffer())
    .catch(() => null);
  return !decoded || decoded.getChannelData(0).every((sample) => Math.abs(sample) < SILENCE);
}

export async function record(): Promise<Take> {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: UNTREATED }).catch((error: Error) => {
    throw new Error(ADVICE[error.name] ?? `The microphone cannot be used (${messageOf(error)}). Drop a file instead.`);
  });
  const recorder = new MediaRecorder(stream);
  const stop = (): void => (recorder.state === "recording" ? recorder.stop() : undefined);
  const recorded = new Promise<Blob>((resolve) => (recorder.ondataavailable = ({ data }) => resolve(data)));
  recorder.start();
  setTimeout(stop, LONGEST_TAKE_MS);
  const sound = recorded.then(async (data) => {
    for (const track of stream.getTracks()) track.stop();
    if (await isSilent(data)) {
      throw new Error("The take is silent. See that the right microphone is chosen and not muted, and sing again.");
    }
    return new File([data], `what you sang.${/ogg|mp4/.exec(data.type)?.[0] ?? "webm"}`);
  });
  return { stop, sound };
}
