"use strict";
// The listening test of the 2014 study: hear a seed and its best matches, and say which are the same motif.

VIEWS.rating = async (id, number = "0") => {
  const recording = collection.recordings.find((row) => row.id === id && row.duration_s);
  if (!recording) return note("There is no such recording in this report.");
  const heading = el("h1", {}, "Rate the matches in ", link(recording.recording));
  let seeds, matches;
  try {
    seeds = await ask("seeds", passageFields(wholeOf(recording.recording)));
    if (!seeds[number]) return [heading, note("This recording has no such seed.")];
    matches = await ask("matches", passageFields(seeds[number]));
  } catch (error) {
    return [heading, problem(error.message)];
  }
  const seed = seeds[number], picker = choice("Seed", seeds.map(([, start], index) => [index, `Seed ${index + 1}, at ${clock(start, 1)}`]), (value) => (location.hash = `#/rating/${id}/${value}`));
  picker.value = number;
  const verdict = (place) => judgeControls("match", place, judgements.ofPlace("match", place, seed), { seed, subject: describePlace(place), hasName: false });
  return [
    heading,
    judgements.problems(),
    note("Accept a match if it is the same melodic idea as the seed. These are the best ten under each of four ways of ranking, in no order of merit. ",
      "After the next run, the Metrics page says which way agrees best with your ear."),
    el("div", { class: "tools" }, picker, player.button(...seed, { text: "▶ The seed" })),
    table([
      ["recording", ([name]) => name, (place) => link(...place)],
      ["match", ([, start]) => start, (place) => [player.button(...place), " ", el("a", { href: comparison(seed, place) }, "compare")]],
      ["verdict", () => "", verdict],
    ], matches),
  ];
};
