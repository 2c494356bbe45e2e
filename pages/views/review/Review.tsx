// What most wants a human ear: play, accept or refuse, next.

import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";

import { compareAddress, placeAddress } from "../../data/addresses";
import { credit, placeOf } from "../../data/catalogue";
import { correct, corrections } from "../../data/corrections";
import { useData } from "../../data/load";
import { isServed } from "../../data/server";
import { tally } from "../../lists";
import { Button, Check, Choice, paged, Remark, Scroll, SearchBox, Soft, Title, Tools, When } from "../../parts/basics";
import { usePageKeys } from "../../parts/keys";
import { Play, playOrStop } from "../../parts/Play";
import { amend, param } from "../../router";
import { stop } from "../../sound/player";
import { counted, holdsWordsOf, number, percent, plain } from "../../text";
import { searchedText } from "../collection/List";
import { type Doubt, type Question, questionOf } from "./questions";

const ROWS_AT_ONCE = 50;
const LEAST_PROBABILITIES = [0.5, 0.8, 0.9, 0.95];

interface RowProps {
  question: Question;
  isCurrent: boolean;
  isTicked: boolean;
  onTick: (isTicked: boolean) => void;
  onAnswer: (isYes: boolean) => void;
}

function Row({ question, isCurrent, isTicked, onTick, onAnswer }: RowProps): VNode {
  const { entry, place, other, text, remark, probability } = question;
  return (
    <tr aria-current={isCurrent ? "true" : undefined}>
      {isServed && (
        <td>
          <input
            type="checkbox"
            aria-label={`Select: ${entry.name}. ${text}`}
            checked={isTicked}
            onChange={(event) => onTick(event.currentTarget.checked)}
          />
        </td>
      )}
      <td>
        <Play place={place}>▶</Play> <a href={placeAddress(place)}>{entry.name}</a> <Soft>{credit(entry)}</Soft>
      </td>
      <td>
        {text} <Soft>{remark}</Soft>
      </td>
      <td>{probability !== undefined && percent(probability)}</td>
      <td class="unbroken">
        {other && (
          <>
            <Play place={placeOf(other)}>▶ {question.kind === "copy" ? "the other" : "a known one"}</Play>{" "}
            <a href={compareAddress(place, placeOf(other))}>compare</a>
          </>
        )}
      </td>
      {isServed && (
        <td class="unbroken">
          <Button once class="play" label={`Yes: ${entry.name}. ${text}`} onPress={() => onAnswer(true)}>
            ✓ Yes
          </Button>{" "}
          <Button once class="play" label={`No: ${entry.name}. ${text}`} onPress={() => onAnswer(false)}>
            ✗ No
          </Button>
        </td>
      )}
    </tr>
  );
}

function Questions({ doubts }: { doubts: Doubt[] }): VNode {
  const all = useMemo(() => doubts.map(questionOf), [doubts]);
  // What is being saved has gone already, so that quick keys each meet their own question.
  const [sent, setSent] = useState(new Set<Question>());
  const [ticked, setTicked] = useState(new Set<Question>());
  const [kind, least, typed] = [param("kind"), Number(param("least")), param("q")];
  const open = useMemo(() => {
    const holds = holdsWordsOf(typed);
    const fits = (each: Question): boolean =>
      (each.probability ?? 1) >= least && (!typed || holds(`${searchedText(each.entry)} ${plain(each.text)}`));
    return all.filter((each) => !sent.has(each) && each.isOpen() && fits(each));
  }, [all, sent, corrections.value, least, typed]);
  const listed = open.filter((each) => !kind || each.kind === kind);
  const [shown, more] = paged(listed, ROWS_AT_ONCE);
  const at = Math.max(
    shown.findIndex(({ key }) => key === param("at")),
    0,
  );
  const current = shown.at(at);
  const chosen = listed.filter((each) => ticked.has(each));

  const body = useRef<HTMLTableSectionElement>(null);
  const isByKey = useRef(false);
  useEffect(() => {
    if (isByKey.current) body.current?.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
    isByKey.current = false;
  }, [current]);

  function moveTo(question: Question | undefined): void {
    if (!question) return;
    const isBeyond = listed.indexOf(question) >= shown.length;
    amend({ at: question.key, ...(isBeyond && { shown: shown.length + ROWS_AT_ONCE }) }, { ongoing: true });
    if (param("play") && question !== current) playOrStop(question.place);
  }
  function answer(questions: Question[], isYes: boolean): void {
    const answered = new Set(questions);
    stop();
    if (current && answered.has(current)) {
      const isLeft = (each: Question): boolean => !answered.has(each);
      moveTo(listed.slice(at).find(isLeft) ?? listed.findLast(isLeft));
    }
    setSent((before) => new Set([...before, ...answered]));
    setTicked((before) => new Set([...before].filter((each) => !answered.has(each))));
    void correct(questions.map((each) => each.answered(isYes))).then(() =>
      setSent((before) => new Set([...before].filter((each) => !answered.has(each)))),
    );
  }
  const tick = (question: Question, isTicked: boolean): void =>
    setTicked(new Set(isTicked ? [...ticked, question] : [...ticked].filter((each) => each !== question)));
  const byKey = (action: (question: Question) => void) => (): void => {
    isByKey.current = true;
    if (current) action(current);
  };
  const [next, previous] = [1, -1].map((step) => byKey(() => moveTo(listed[at + step])));
  usePageKeys({
    " ": byKey(({ place }) => playOrStop(place)),
    o: byKey(({ other }) => other && playOrStop(placeOf(other))),
    ArrowDown: next,
    ArrowUp: previous,
    ...(isServed && {
      y: byKey((question) => answer([question], true)),
      n: byKey((question) => answer([question], false)),
      x: byKey((question) => tick(question, !ticked.has(question))),
    }),
  });

  const kinds = tally(open.map((each) => each.kind));
  return (
    <>
      <Tools>
        <SearchBox placeholder="Search names and suggestions" />
        <Choice
          label="About"
          value={kind}
          options={[
            ["", `Everything (${number(open.length)})`],
            ...[...kinds, ...(kind && !listed.length ? [[kind, 0] as const] : [])].map(
              ([own, count]): [string, string] => [own, `${own} (${number(count)})`],
            ),
          ]}
          onChoose={(own) => amend({ kind: own, shown: null })}
        />
        <Choice
          label="Probability"
          value={param("least")}
          options={[
            ["", "Any probability"],
            ...LEAST_PROBABILITIES.map((each): [string, string] => [String(each), `${percent(each)} or more`]),
          ]}
          onChoose={(each) => amend({ least: each, shown: null })}
        />
        <Check checked={Boolean(param("play"))} onCheck={(checked) => amend({ play: checked ? 1 : null })}>
          Play each in its turn
        </Check>
      </Tools>
      {isServed && (
        <Tools>
          <Check
            checked={chosen.length > 0 && chosen.length === listed.length}
            onCheck={(checked) => setTicked(new Set(checked ? listed : []))}
          >
            Select all {number(listed.length)}
          </Check>
          <Button once disabled={!chosen.length} onPress={() => answer(chosen, true)}>
            ✓ Yes to the selected
          </Button>
          <Button once disabled={!chosen.length} onPress={() => answer(chosen, false)}>
            ✗ No to the selected
          </Button>
          <Soft>{chosen.length > 0 && `${counted(chosen.length, "question")} selected`}</Soft>
        </Tools>
      )}
      {listed.length ? (
        <Scroll label="Questions" class="review">
          <table>
            <thead>
              <tr>
                {[isServed && "select", "where", "question", "probability", "against", isServed && "answer"].map(
                  (title) => title && <th scope="col">{title}</th>,
                )}
              </tr>
            </thead>
            <tbody ref={body}>
              {shown.map((question) => (
                <Row
                  key={question.key}
                  question={question}
                  isCurrent={question === current}
                  isTicked={ticked.has(question)}
                  onTick={(isTicked) => tick(question, isTicked)}
                  onAnswer={(isYes) => answer([question], isYes)}
                />
              ))}
            </tbody>
          </table>
        </Scroll>
      ) : (
        <Remark>Nothing is left to settle here.</Remark>
      )}
      {more}
    </>
  );
}

export const Review = (): VNode => (
  <>
    <Title>Review</Title>
    <Remark>
      First where the sound disputes the catalogue, then doubtful cuts, suggestions for empty cells, and copies. ↓ and ↑
      move, Space plays, and O plays what to hold it against.{" "}
      {isServed
        ? "Y accepts, N refuses, X selects, and Ctrl+Z undoes."
        : "To answer, open the results with tercio serve."}
    </Remark>
    <When awaited={useData<Doubt[]>("review")}>{(doubts) => <Questions doubts={doubts} />}</When>
  </>
);
