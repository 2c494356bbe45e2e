// Who or what is taken for what: a square while it can be read, and otherwise a list.

import { group } from "d3-array";
import type { VNode } from "preact";

import { groupAddress } from "../data/addresses";
import { byText, distinct, tally } from "../lists";
import { shorten } from "../text";
import { Remark, Scroll } from "./basics";
import { type Column, Table } from "./Table";

export interface Guess {
  truth: string;
  guess: string;
}

const LARGEST_SQUARE = 12;
const MOST_MISTAKES_NAMED = 3;
const LONGEST_NAME = 18;

function Square({ guesses, names }: { guesses: Guess[]; names: string[] }): VNode {
  function cell(truth: string, guess: string): VNode {
    const own = guesses.filter((each) => each.truth === truth);
    const count = own.filter((each) => each.guess === guess).length;
    const strength = count && 0.15 + (0.35 * count) / own.length;
    return (
      <td style={{ background: `rgb(${guess === truth ? "86 180 233" : "230 159 0"} / ${strength})` }}>
        {count || ""}
      </td>
    );
  }
  return (
    <Scroll label="What is taken for what">
      <table class="confusion">
        <tbody>
          <tr>
            <td />
            {names.map((name) => (
              <th scope="col" title={name}>
                <span>{shorten(name, LONGEST_NAME)}</span>
              </th>
            ))}
          </tr>
          {names.map((truth) => (
            <tr>
              <th scope="row" title={truth}>
                {shorten(truth, LONGEST_NAME)}
              </th>
              {names.map((guess) => cell(truth, guess))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroll>
  );
}

/** `column` is the column of the metadata that was guessed. */
export function Confusion({ column, guesses }: { column: string; guesses: Guess[] }): VNode {
  const names = distinct(guesses.flatMap(({ truth, guess }) => [truth, guess])).sort(byText);
  if (names.length <= LARGEST_SQUARE) {
    return (
      <>
        <Remark>As catalogued down the side; along the top, the nearest {column} when it was held out.</Remark>
        <Square {...{ guesses, names }} />
      </>
    );
  }
  const rows = [...group(guesses, ({ truth }) => truth)].map(([truth, own]) => {
    const wrong = own.map(({ guess }) => guess).filter((guess) => guess !== truth);
    return { truth, count: own.length, right: own.length - wrong.length, mistakes: tally(wrong) };
  });
  const columns: Column<(typeof rows)[number]>[] = [
    {
      title: column,
      cell: ({ truth }) => truth,
      show: ({ truth }) => <a href={groupAddress(column, truth)}>{truth}</a>,
    },
    {
      title: "right",
      cell: ({ right, count }) => right / count,
      show: ({ right, count }) => `${right}\u00a0of\u00a0${count}`,
    },
    {
      title: "taken for",
      show: ({ mistakes }) =>
        mistakes
          .slice(0, MOST_MISTAKES_NAMED)
          .map(([guess, count]) => `${guess} (${count})`)
          .join(", ") + (mistakes.length > MOST_MISTAKES_NAMED ? ", …" : ""),
    },
  ];
  return (
    <>
      <Remark>Each was held out in turn. Those with the most mistakes come first.</Remark>
      <Table
        label="What is taken for what"
        name="mistakes"
        size={8}
        columns={columns}
        rows={rows.sort((a, b) => b.count - b.right - (a.count - a.right))}
      />
    </>
  );
}
