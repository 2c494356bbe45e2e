// The bar at the foot of every page: the player, and with the server, saving and updating. Its height never changes.

import { computed } from "@preact/signals";
import type { VNode } from "preact";

import { corrections, lastInForce, setUndone } from "../data/corrections";
import { isOutdated, openResults, runState, updateError, updateResults } from "../data/results";
import { lastSave } from "../data/saving";
import { isServed } from "../data/server";
import * as player from "../sound/player";
import { clock, messageOf } from "../text";
import { Button, Check, Choice } from "./basics";
import { Tray } from "./Play";

const SPEEDS: [string, string][] = [
  ["1", "Full speed"],
  ["0.75", "¾ speed"],
  ["0.5", "½ speed"],
];
const time = computed(() => (player.playhead.value === null ? "" : clock(player.playhead.value, 1)));

function Player(): VNode {
  const what = player.playing.value;
  return (
    <div id="player" class="row">
      <Button class="pause" disabled={!what} onPress={player.pauseOrResume}>
        {player.isPaused.value ? "▶ Resume" : "❚❚ Pause"}
      </Button>
      <Button disabled={!what} onPress={player.stop}>
        ■ Stop
      </Button>
      <span id="playing" class="grows" role="status">
        {what ? `${what.title}${what.isContour ? " (contour)" : ""}` : player.soundError.value}
      </span>
      <span id="clock">{time}</span>
      <Check checked={player.isLooping.value} onCheck={(checked) => (player.isLooping.value = checked)}>
        Loop
      </Check>
      <Choice
        label="Speed"
        value={String(player.speed.value)}
        options={SPEEDS}
        disabled={Boolean(what?.semitones) && !what?.isContour}
        onChoose={(rate) => player.setSpeed(Number(rate))}
      />
    </div>
  );
}

function Saving(): VNode {
  const [state, saved] = [runState.value, lastSave.value];
  const pending = corrections.value.changes.filter((change) => change.is_pending).length;
  const said = state?.is_running ? (state.line ?? "A run is going.") : saved?.hasFailed ? "" : saved?.text;
  return (
    <div id="saving" class="row">
      <span id="saved" class="grows" role="status" title={said}>
        {said}
      </span>
      {state?.is_running && <progress aria-label="Update" value={state.share ?? undefined} />}
      <Button
        once
        disabled={!lastInForce()}
        title="Undo the last correction"
        onPress={() => setUndone(undefined, true)}
      >
        Undo
      </Button>
      <Button
        once
        class={pending || state?.is_stale ? "update due" : "update"}
        disabled={state?.is_running}
        title="Redo what your corrections and judgements affect"
        onPress={updateResults}
      >
        Update results{pending ? ` (${pending})` : ""}
      </Button>
    </div>
  );
}

const Failure = ({ text, dismiss }: { text: string; dismiss: () => unknown }): VNode => (
  <p class="notice failure" role="alert">
    {text} <Button onPress={dismiss}>Dismiss</Button>
  </p>
);

const showNewResults = (): Promise<unknown> =>
  openResults().catch((error: unknown) => (updateError.value = messageOf(error)));

export const Bar = (): VNode => (
  <footer>
    <div class="notices">
      <Tray />
      {lastSave.value?.hasFailed && <Failure text={lastSave.value.text} dismiss={() => (lastSave.value = null)} />}
      {updateError.value && <Failure text={updateError.value} dismiss={() => (updateError.value = null)} />}
      {isOutdated.value && (
        <p class="notice" role="status">
          A run has made newer results. <Button onPress={showNewResults}>Show them</Button>
        </p>
      )}
    </div>
    <div class="bar">
      <Player />
      {isServed && <Saving />}
    </div>
  </footer>
);
