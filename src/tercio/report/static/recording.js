"use strict";
// One recording's page.

const TONIC_SOURCES = { metadata: "as catalogued", drone: "from the drone", final: "estimated from the cadences" };

VIEWS.recording = async (id, start, end) => {
  const recording = collection.recordings.find((row) => row.id === id);
  if (recording?.duration_s === undefined) return note(recording?.error ?? "There is no such recording in this report.");
  const data = await load(`recordings/${id}`), name = recording.recording;
  const tracks = tracksOf(recording, data, start, end), { isTape, chosen } = tracks, phrases = isTape && !chosen ? [] : tracks.spans("phrases");
  const subject = chosen?.item ?? name, neighbours = chosen?.neighbours ?? data.neighbours ?? [];
  const answers = answerPanel(), search = async (place) => {
    await answers.show(ask("search_passage", passageFields(place)));
    scrollBy({ top: Math.max(answers.node.getBoundingClientRect().top - 0.6 * innerHeight, 0), behavior: "smooth" });
  };
  const marked = Number(end) > Number(start) ? [Number(start), Number(end)] : tracks.span ?? null;
  const { node, ontime } = timeline(recording, { ...data, ...tracks.drawn }, marked, hasServer ? search : null);
  const fillOf = labelColours(data.layers.phrases ?? []), motifs = tracks.spans("motifs");
  const factsOf = (row, tonic) => [...metadataOf(row).map((key) => `${key}: ${cell(row[key])}`),
    ...(tonic.tonic_hz ? [`tonic: ${pitchName(tonic.tonic_hz)}, ${tonic.tonic_hz.toFixed(1)} Hz (${TONIC_SOURCES[tonic.tonic_source] ?? tonic.tonic_source})`] : [])];
  const facts = isTape ? [counted(data.items.length, "item"), ...factsOf(recording, {})] : factsOf(recording, chosen ?? recording);
  const letter = ([from, to, label]) => player.button(name, from, to, { ontime, text: label ?? "·", attributes: {
    class: "letter", style: `background:${fillOf(label)};color:${inkOn(fillOf(label))}`,
    title: `${clock(from, 1)} to ${clock(to, 1)}`, "aria-label": `Play phrase ${label ?? "sung once"} at ${clock(from, 1)}`,
  } });
  const stanzas = tracks.spans("stanzas");
  const stanza = ([from, to, label]) => el("div", { class: "tools stanza" },
    player.button(name, from, to, { ontime, text: `Stanza ${label ?? "·"}`, attributes: {
      title: `${clock(from, 1)} to ${clock(to, 1)}`, "aria-label": `Play stanza ${label ?? "sung once"} at ${clock(from, 1)}`,
    } }),
    phrases.filter((phrase) => from <= phrase[0] && phrase[1] <= to).map(letter));
  const form = stanzas.length > 1 ? stanzas.map(stanza) : phrases.map(letter);
  const placesOf = (motif) => motifs.filter((span) => span[2] === motif).map(([from, to]) => [player.button(name, from, to, { ontime }), " "]);
  return [
    el("h1", {}, name),
    note([clock(recording.duration_s), ...facts].join("  ·  ")),
    recording.status !== "ok" && el("p", { class: "card problem" }, recording.error ?? "No singing was found in this recording."),
    recording.left_out && note(`Most of this recording is left out: ${recording.left_out}. The setting pitch.follow: any also follows speech and instruments.`),
    tracks.list(ontime),
    isTape && chosen && [el("h2", {}, subject), note([clock(chosen.end_s - chosen.start_s), ...factsOf(byName.get(subject), chosen)].join("  ·  "))],
    node,
    note(`Pitch in blue, notes in orange${data.reference_notes.length ? ", reference notes outlined" : ""}. `,
      `Click anything to hear it. Drag over the pitch to select a passage${hasServer ? " and find it elsewhere" : ""}, or below it to move. `,
      "With the timeline in focus: Space plays, arrows move, + and − or the wheel zoom, [ and ] select."),
    answers.node,
    phrases.length > 0 && [el("h2", {}, "Form"), el("div", { class: "tools" }, form),
      note("Phrases with one letter share a melody; a dot is sung once. Each level has its own letters.")],
    el("div", { class: "halves" },
      motifs.length > 0 && el("section", {}, el("h2", {}, "Motifs"), table([
        ["motif", Number, (motif) => el("a", { href: `#/motifs/${motif}` }, motifTitle(motif))], ["sung at", (motif) => placesOf(motif).length, placesOf],
      ], distinct(motifs.map((span) => span[2])).sort((a, b) => a - b)),
      hasServer && note(el("a", { href: `#/rating/${id}` }, "Rate the matches of this recording's seeds"))),
      neighbours.length > 0 && el("section", {}, el("h2", {}, "Most alike"),
        note("A copy is at 0, the same tune under about 0.9, and a stranger at 1 or more."),
        table([[items.noun, (row) => row[0], (row) => [link(row[0]), " ", el("span", { class: "soft" }, credit(row[0]))]], ["melodic distance", (row) => row[1]],
          ["", () => "", (row) => el("a", { href: comparison(wholeOf(subject), wholeOf(row[0])) }, "compare")]], neighbours))),
    data.metrics.length > 0 && el("details", {}, el("summary", {}, "Scores of this recording"), metricTables(data.metrics)),
  ];
};
