// The button that saves a passage, item, motif, tune, comparison or scale as a file.

import "./TakeAway.css";

import { signal } from "@preact/signals";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

import { exported, type Look, type Subject, wordsOf } from "../data/exports";
import { useAwaited } from "../data/load";
import { isServed } from "../data/server";
import { commandLine } from "../shell";
import { Button, Check, Choice, Problem, Remark, Scroll, Tools, When, type WithChildren } from "./basics";

const FORMATS: [group: string, formats: [ending: string, text: string][]][] = [
  [
    "Figure",
    [
      ["svg", "SVG"],
      ["pdf", "PDF"],
      ["png", "PNG"],
    ],
  ],
  [
    "Music",
    [
      ["wav", "Sound"],
      ["musicxml", "MusicXML"],
      ["mid", "MIDI"],
    ],
  ],
  [
    "Other",
    [
      ["csv", "Numbers, as CSV"],
      ["f0.csv", "Pitch track"],
      ["html", "Page for a colleague"],
    ],
  ],
];
const TONICS: [string, string][] = [
  ["auto", "Tonic where no signature is needed"],
  ["sung", "Tonic as sung"],
  ..."C D Eb E F G A Bb B".split(" ").map((name): [string, string] => [name, `Tonic on ${name.replace("b", "♭")}`]),
];
const SHOWN: [string, string][] = [
  ["both", "Plot and notation"],
  ["contour", "Plot alone"],
  ["notation", "Notation alone"],
];
const PAGE_MM = 170;
const WIDTHS = [PAGE_MM, 120, 85].map((mm): [string, string] => [String(mm), `${mm} mm wide`]);
const DOWNLOAD_BEGINS_MS = 60_000;

/** It outlasts the dialog, since the examples of one paper should look alike. */
const look = signal<Required<Look>>({
  tonic: "auto",
  show: "both",
  width_mm: PAGE_MM,
  cents: true,
  caption: true,
  sound: true,
});
const change = (part: Look): unknown => (look.value = { ...look.value, ...part });

function commandFor(subject: Subject, ending: string): string {
  const [{ tonic, show, width_mm, cents, caption, sound }, words] = [look.value, wordsOf(subject)];
  const flags = [
    ...["-o", `${words[0]}.${ending}`],
    ...(tonic === "auto" ? [] : ["--tonic", tonic]),
    ...(show === "both" ? [] : ["--show", show]),
    ...(width_mm === PAGE_MM ? [] : ["--width-mm", String(width_mm)]),
    ...(caption ? [] : ["--no-caption"]),
    ...(cents ? [] : ["--no-cents"]),
    ...(sound || ending !== "html" ? [] : ["--no-sound"]),
  ];
  return commandLine(["tercio", "export", resultsFolder()], words, flags);
}

/** A report that is opened as a file knows where it lies. */
function resultsFolder(): string {
  const found = location.protocol === "file:" && /^(.+)\/report\/[^/]*$/.exec(location.pathname);
  return found ? decodeURIComponent(found[1]) : "RESULTS";
}

const asDataAddress = (file: Blob): Promise<string> =>
  new Promise((read) => {
    const reader = new FileReader();
    reader.onload = () => read(reader.result as string);
    reader.readAsDataURL(file);
  });

function Preview({ subject }: { subject: Subject }): VNode {
  const drawn = { ...look.value, sound: false };
  const figure = useAwaited(JSON.stringify([subject, drawn]), async () => {
    const { file, warnings } = await exported(subject, "svg", drawn);
    return { address: await asDataAddress(file), warnings };
  });
  return (
    <When awaited={figure}>
      {({ address, warnings }) => (
        <>
          {warnings.length > 0 && <p class="notice">{warnings.join("\n")}</p>}
          <Scroll label="The figure" class="proof">
            <img src={address} alt="The figure, as it will be saved" />
          </Scroll>
        </>
      )}
    </When>
  );
}

function Choices({ subject }: { subject: Subject }): VNode {
  const [ending, setEnding] = useState("svg");
  const [said, setSaid] = useState({ status: "", problem: "" });

  async function save(chosen: string): Promise<void> {
    setEnding(chosen);
    if (!isServed) return;
    setSaid({ status: "Writing it…", problem: "" });
    try {
      const { file, name, warnings } = await exported(subject, chosen, look.peek());
      const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_BEGINS_MS);
      setSaid({ status: [`${name} is with your downloads.`, ...warnings].join(" "), problem: "" });
    } catch (error) {
      setSaid({ status: "", problem: (error as Error).message });
    }
  }
  const { tonic, show, width_mm, cents, caption, sound } = look.value;
  const hasPitchTrack = !("scale" in subject || "tune" in subject || "work" in subject);
  return (
    <>
      <Tools>
        <Choice label="Show" value={show} options={SHOWN} onChoose={(to) => change({ show: to as Look["show"] })} />
        <Choice label="Tonic" value={tonic} options={TONICS} onChoose={(to) => change({ tonic: to })} />
        <Choice label="Width" value={String(width_mm)} options={WIDTHS} onChoose={(to) => change({ width_mm: +to })} />
        <Check checked={cents} onCheck={(to) => change({ cents: to })}>
          Cents
        </Check>
        <Check checked={caption} onCheck={(to) => change({ caption: to })}>
          Caption
        </Check>
        <Check checked={sound} onCheck={(to) => change({ sound: to })}>
          Sound in the page
        </Check>
      </Tools>
      <div class="formats">
        {FORMATS.map(([group, formats]) => (
          <div class="tools" role="group" aria-label={group}>
            {formats
              .filter(([own]) => own !== "f0.csv" || hasPitchTrack)
              .map(([own, text]) => (
                <Button once pressed={isServed ? undefined : own === ending} onPress={() => save(own)}>
                  {text}
                </Button>
              ))}
          </div>
        ))}
      </div>
      <p class="note" role="status">
        {said.status}
      </p>
      {said.problem && <Problem>{said.problem}</Problem>}
      {isServed && <Preview subject={subject} />}
      <Remark>
        {isServed ? "The same from a terminal:" : "Run this in a terminal, or use these buttons under tercio serve:"}
      </Remark>
      <code class="command">{commandFor(subject, ending)}</code>
    </>
  );
}

function Dialog({ subject, onClose }: { subject: Subject; onClose: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  const title = `Take away this ${wordsOf(subject)[0]}`;
  return (
    // The page's own keys would play or edit what lies behind it.
    <dialog ref={dialog} class="take-away" aria-label={title} onClose={onClose} onKeyDown={(e) => e.stopPropagation()}>
      <Tools>
        <h2 class="grows">{title}</h2>
        <Button onPress={() => dialog.current?.close()}>Close</Button>
      </Tools>
      <Choices subject={subject} />
    </dialog>
  );
}

/** As in `<TakeAway of={{ tune: 3 }} />`, or `of={{ comparison: [a, b] }}`. */
export function TakeAway({ of, children }: WithChildren & { of: Subject }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button title="A figure, sound, notation, numbers or a page" onPress={() => setOpen(true)}>
        {children ?? "Take away"}
      </Button>
      {isOpen && <Dialog subject={of} onClose={() => setOpen(false)} />}
    </>
  );
}
