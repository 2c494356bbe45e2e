// Asking the server where a melody is sung.

import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

import { useAwaited } from "../data/load";
import { ask, NO_ANSWER } from "../data/server";
import type { Answer } from "../data/types";
import { Button, Problem, Remark, Title, Tools, When } from "../parts/basics";
import { Hits } from "../parts/Hits";
import { amend, param } from "../router";
import { record, type Take } from "../sound/microphone";
import { stop } from "../sound/player";
import { messageOf } from "../text";

const READABLE = "Tercio reads sound, MIDI, MusicXML, and tables of notes or pitch.";
const PICTURE_OF_A_SCORE = /\.(pdf|png|jpe?g|tiff?|gif|heic|webp)$/i;

async function searchFile(file: File): Promise<Answer> {
  if (PICTURE_OF_A_SCORE.test(file.name)) {
    throw new Error(
      `${file.name} is a document or a picture, and Tercio cannot read printed music. Type the notes, or save the ` +
        "score as MusicXML or MIDI.",
    );
  }
  return ask<Answer>("search_file", file, `?name=${encodeURIComponent(file.name)}`).catch((error: Error) => {
    if (error.message === NO_ANSWER) throw error;
    throw new Error(`${error.message}. ${READABLE} It needs a sung line of a few seconds, with little else sounding.`);
  });
}

/** A file cannot go into the address, so the address names its answer, which this tab keeps. */
const KEPT = "tercio answer ";

function keep(answer: Answer): string {
  const key = String(Date.now());
  sessionStorage.setItem(KEPT + key, JSON.stringify(answer));
  return key;
}

function kept(key: string): Promise<Answer> {
  const text = sessionStorage.getItem(KEPT + key);
  if (text) return Promise.resolve(JSON.parse(text) as Answer);
  return Promise.reject(new Error("This search was of a file or a take in another tab. Drop or sing it again."));
}

function Microphone({ onTake }: { onTake: (sound: Promise<File>) => void }): VNode {
  const [take, setTake] = useState<Take | "asking">();
  const isShown = useRef(true);
  useEffect(() => (typeof take === "object" ? take.stop : undefined), [take]);
  useEffect(() => () => void (isShown.current = false), []);
  function begin(): void {
    stop();
    setTake("asking");
    const sound = record().then((begun) => {
      if (isShown.current) setTake(begun);
      else begun.stop();
      return begun.sound;
    });
    const finish = (): void => {
      setTake(undefined);
      if (isShown.current) onTake(sound);
    };
    sound.then(finish, finish);
  }
  return typeof take === "object" ? (
    <Button once class="sounding" onPress={take.stop}>
      ■ Stop and search
    </Button>
  ) : (
    <Button once onPress={() => take ?? begin()}>
      ● Sing
    </Button>
  );
}

function Found({ notes, answer }: { notes: string; answer: string }): VNode {
  const found = useAwaited(`${notes}|${answer}`, () =>
    answer ? kept(answer) : ask<Answer>("search_notes", { notes }),
  );
  return <When awaited={found}>{(value) => <Hits answer={value} heading="Where it is sung" />}</When>;
}

export function Search(): VNode {
  const [notes, answer] = [param("notes"), param("answer")];
  const [upload, setUpload] = useState<{ error?: string } | null>(null);
  const latest = useRef<unknown>(null);
  useEffect(() => () => void (latest.current = null), []);

  function send(file: Promise<File>): void {
    latest.current = file;
    setUpload({});
    file.then(searchFile).then(
      (found) => {
        if (latest.current !== file) return;
        amend({ notes: null, answer: keep(found) });
        setUpload(null);
      },
      (error: unknown) => latest.current === file && setUpload({ error: messageOf(error) }),
    );
  }
  function onDrop(event: DragEvent): void {
    event.preventDefault();
    const [file] = event.dataTransfer?.files ?? [];
    if (event.dataTransfer?.items[0]?.webkitGetAsEntry()?.isDirectory) {
      setUpload({
        error:
          "That is a folder. Drop one file; to search for many, put them in the corpus's folder queries/ and run Tercio.",
      });
    } else if (file) send(Promise.resolve(file));
    else setUpload({ error: `That is not a file. ${READABLE}` });
  }
  function onSubmit(event: SubmitEvent): void {
    event.preventDefault();
    latest.current = null;
    setUpload(null);
    amend({ notes: new FormData(event.target as HTMLFormElement).get("notes") as string, answer: null });
  }
  return (
    <div class="dropping" onDragOver={(event) => event.preventDefault()} onDrop={onDrop}>
      <Title>Search</Title>
      <Remark>
        Key and tempo do not matter. Eight notes or more give a ranking that means something. You can also drag over the
        pitch on any recording's page.
      </Remark>
      <div class="cards">
        <form class="card" onSubmit={onSubmit}>
          <h2>Type it</h2>
          <Remark>Names or MIDI numbers, with durations after a colon if you like.</Remark>
          <Tools>
            <input
              name="notes"
              size={40}
              required
              placeholder="E4 G4:1/2 F4:1/2 E4:2"
              aria-label="Notes"
              defaultValue={notes}
            />
            <button>Search</button>
          </Tools>
        </form>
        <div class="card">
          <h2>Sing it</h2>
          <Remark>Sing or hum a line. The sound stays on this machine.</Remark>
          <Microphone onTake={send} />
        </div>
        <div class="card">
          <h2>Drop a file</h2>
          <Remark>Sound, MIDI, a score, or notes or pitch as a table.</Remark>
          <input
            type="file"
            aria-label="A file to search for"
            onChange={({ currentTarget: { files } }) => files?.[0] && send(Promise.resolve(files[0]))}
          />
        </div>
      </div>
      <section class="answers">
        {upload?.error ? (
          <Problem>{upload.error}</Problem>
        ) : upload ? (
          <Remark>Searching…</Remark>
        ) : (
          (notes || answer) && <Found {...{ notes, answer }} />
        )}
      </section>
    </div>
  );
}
