"use strict";
// The scores, and what each means.

const TASKS = {
  items: ["Items", "How well the items agree with the marked ones. One is found if it shares 70% of their joint time."],
  phrases: ["Repeated phrases", "How well the phrases and their letters agree with those that were marked."],
  structure: ["Levels of structure", "Each level, such as the phrase or the stanza, against the marked phrases."],
  motifs: ["Motifs", "How well the families agree with the marked motifs."],
  motif_links: ["Motifs between recordings", "Whether motifs join performances of the same work."],
  motif_search: ["The indexed search", "A sample of the seeds was also searched for exactly."],
  motif_listening: ["Your listening test", "Which way of ranking a seed's matches puts first those that you accepted."],
  motif_reranking: ["Ranking marked motifs", "Which way of ranking puts a marked motif's other occurrences first."],
  similarity: ["Similarity", "Whether each measure finds other performances of the same work."],
  tunes: ["Tunes", "How well the tunes, and the works suggested, agree with the catalogue."],
  mantel: ["Agreement with listeners", "Each measure of distance against the listeners' ratings, by a Mantel test."],
  queries: ["Queries", "Whether each query finds the performances of its work."],
  singers: ["Singers", "Each catalogued singer is predicted without the recordings that were made together with that one."],
  singer_doubt: ["Doubt about singers", "How often a name is given without doubt, and whether it can then be trusted."],
  singer_folds: ["What kept the tests apart", "The evidence by which recordings were taken to have been made together."],
  rated_attributes: ["What listeners go by", "The attributes whose distances agree best with the ratings are marked with 1."],
  final: ["Finals", "The note on which the lines come to rest, against the tonic in the metadata."],
  melody: ["Pitch", "The pitch track against the reference, every 10 ms."],
  vocal: ["Sung or not", "Where somebody sings, against the reference."],
  notes: ["Notes", "The transcription against the reference notes."],
  cross_validation: ["Cross-validation", "The 2018 method, with its constants fitted on other recordings' marked phrases."],
  glass_ceiling: ["Glass ceiling", "What the 2018 method would reach if it were given the right notes or the right cuts."],
  chroma_sweep: ["Chroma settings", "The 2015 method under other settings."],
};

// The first pattern that fits a figure's name explains it. Precision, recall and F of one thing share a line.
const FIGURES = [
  [/^(precision|recall|f)$/, "Found items against marked ones."],
  [/^establishment/, "Whether each marked pattern was found at least once."],
  [/^occurrence/, "Of the patterns that were found, how many of their repeats were."],
  [/^strict/, "As occurrence, but a pattern that was missed counts as zero."],
  [/^span/, "Found and marked passages that cover two thirds of each other."],
  [/^(phrase|start)(_|$)/, "Found phrases that begin and end where marked ones do."],
  [/^pair/, "Pairs of recordings in one tune, against pairs that are catalogued as one work."],
  [/^work/, "The works that were suggested with the catalogue's own entry hidden."],
  [/^calibration/, "How far a stated probability is from the share that is right. Lower is better."],
  [/^map_other/, "Mean average precision for other singers' performances of the same work."],
  [/^is_tonic/, "How often the two are within 50 cents."],
  [/^named$/, "The share of known singers' recordings that get a name without doubt."],
  [/^accuracy_when/, "The share of those names that is right."],
  [/^strangers/, "How often a singer who was left out altogether gets a name without doubt. Lower is better."],
  [/^singers_with/, "Singers whose accuracy on other records cannot be tested."],
  [/^accuracy_within/, "Accuracy for singers with one album or session, which flatters the method."],
  [/^note_/, "Notes within 50 cents, whose onset is within that many milliseconds."],
  [/^true_to_guess/, "Median seconds from a marked cut to the nearest found one. Lower is better."],
  [/^guess_to_true/, "Median seconds from a found cut to the nearest marked one. Lower is better."],
  [/p_at_/, "The share of the first so many results that are right."],
  [/map/, "Mean average precision: 1 when everything right is ranked before everything wrong."],
  [/^recall_of_best/, "The share of the exact search's best matches that the index found."],
  [/^sampled_seeds$/, "How many seeds were in the sample."],
  [/^seeds$/, "How many seeds have ratings."],
  [/^links_within/, "Of those, how many lead to the same work."],
  [/^links$/, "Links from a recording to others through a shared family, on average."],
  [/^share_within/, "The share of all links that stay within a work."],
  [/^strongest_link/, "How often a recording shares most motifs with a performance of the same work."],
  [/^best_match/, "How often a seed's best match elsewhere is in the same work."],
  [/^nearest_same/, "How often the most alike recording is the same work."],
  [/^r$/, "Correlation with the ratings, from −1 to 1."],
  [/^p$/, "How often chance would give as much. Lower is better."],
  [/^album_split/, "Accuracy when whole albums are left out."],
  [/^random_split/, "Accuracy when recordings are left out at random. If it is much higher, the method knows the record."],
  [/^overall_accuracy/, "The share of the time that is right: silent where nobody sings, and within 50 cents elsewhere."],
  [/^raw_pitch/, "The share of the singing that is within 50 cents."],
  [/^raw_chroma/, "The same, forgiving wrong octaves."],
  [/^voicing_recall/, "The share of the singing that was taken for singing."],
  [/^voicing_false/, "The share of the rest that was taken for singing. Lower is better."],
  [/^(sung|vocal)/, "The time that was taken for singing, against the time that was marked."],
  [/^accuracy$/, "The share that is right."],
  [/^recordings$/, "How many recordings could be tested."],
];

const TITLES = { true_to_guess_s: "marked to found, s", guess_to_true_s: "found to marked, s" };
const figureTitle = (metric) => TITLES[metric] ?? words(metric);

/** A task may be followed by the name of a group of listeners. */
function describeTask(task) {
  const [kind, ...group] = task.split(" "), [title, about] = TASKS[kind] ?? [words(kind)];
  return [[title, group.join(" ")].filter(Boolean).join(": "), about];
}
const explanation = (metric) => FIGURES.find(([pattern]) => pattern.test(metric))?.[1];

/** Whether a method is the one behind the report's other pages. */
function isInUse(task, method) {
  const { motifs, phrases, queries, singers, pitch } = collection.settings;
  const inUse = {
    phrases: [phrases.method], structure: ["phrase"], motif_links: ["families"], motif_reranking: [motifs.cost], motif_listening: [motifs.cost],
    similarity: ["melodic"], mantel: ["melodic"], queries: [queries.method], vocal: [pitch.vocal_detection],
    singers: [singers.method, `${singers.method} ${singers.features}`],
  };
  return inUse[task.split(" ")[0]]?.includes(method) ?? false;
}

function glossary(metrics) {
  const names = distinct(metrics.map((metric) => metric.replace(/(?<!voicing)_(precision|recall|f)$/, "")));
  const texts = distinct(names.map(explanation));
  return el("dl", { class: "glossary" }, texts.map((text) => [el("dt", {}, names.filter((name) => explanation(name) === text).map(figureTitle).join(", ")), el("dd", {}, text)]));
}

/** A table for each task, from rows of [task, method, metric, value]. */
function metricTables(rows) {
  const order = (task) => Object.keys(TASKS).indexOf(task.split(" ")[0]);
  return distinct(rows.map((row) => row[0])).sort((a, b) => order(a) - order(b)).map((task) => {
    const own = rows.filter((row) => row[0] === task), metrics = distinct(own.map((row) => row[2])), [title, about] = describeTask(task);
    const columns = metrics.map((metric) => {
      const value = (method) => own.find((row) => row[1] === method && row[2] === metric)?.[3];
      return [figureTitle(metric), value, (method) => value(method)?.toFixed(value(method) >= 10 ? 0 : 2)];
    });
    const methods = distinct(own.map((row) => row[1])).sort((a, b) => isInUse(task, b) - isInUse(task, a));
    const named = (method) => (isInUse(task, method) && methods.length > 1 ? el("b", {}, `${words(method)} (in use)`) : words(method));
    return el("section", { "data-task": task }, el("h2", {}, title), about && note(about), table([["method", words, named], ...columns], methods), glossary(metrics));
  });
}

VIEWS.metrics = async () => [
  el("h1", {}, "Metrics"),
  note("Scores against your reference labels and metadata, averaged over recordings; each recording's own are on its page. ",
    "Most run from 0 to 1, and higher is better. Precision is the share of what was found that is right, recall the share of what is right that was found, and F balances the two."),
  metricTables(await load("metrics")),
];
