"use strict";
// What the front page leads with.

const MOST_FINDINGS = 5;

/** Why a recording may need a look, if it does. */
function concernWith(row) {
  const doubt = row.sounds_like && `catalogued as ${row.work}, but sounds like ${row.sounds_like}`;
  const leftOut = row.left_out && `mostly left out: ${row.left_out}`;
  const own = row.error ?? leftOut ?? (row.status === "no_singing" ? "no singing was found" : doubt ?? row.warnings?.split("\n")[0]);
  return [...items.concerns(row.recording), own].filter(Boolean).join("; ");
}

function findings() {
  const { tunes = [], motifs = [] } = collection.findings ?? {};
  const section = (title, rows, ...more) => rows.length > 0 && el("section", { class: "card" }, el("h3", {}, title), el("ul", { class: "findings" }, rows), more);
  const singers = (count) => (count > 1 ? ` by ${counted(count, "singer")}` : "");
  const tune = (each) => el("li", {}, player.button(...wholeOf(each.recording), { text: "▶" }), el("span", {},
    el("a", { href: `#/tunes/${each.tune}` }, each.work ?? `Tune ${each.tune}`), `, ${counted(each.performances, "performance")}${singers(each.singers)}`));
  const motif = (each) => el("li", {}, player.button(each.recording, each.start_s, each.end_s, { text: "▶" }), el("span", {},
    el("a", { href: `#/motifs/${each.motif}` }, motifTitle(each.motif)),
    `, sung ${counted(each.occurrences, "time")} in ${items.spread(each)}${singers(each.singers)}`));
  const concerns = collection.recordings.filter(concernWith).sort((a, b) => Boolean(b.error) - Boolean(a.error));
  const attention = el("ul", { class: "findings" }), more = pager(attention, MOST_FINDINGS, (row) =>
    el("li", {}, el("span", {}, row.duration_s === undefined ? row.recording : link(row.recording), `: ${concernWith(row)}`)));
  more.show(concerns);
  const kept = motifs.filter((each) => judgements.ofFamily(each.motif)?.verdict !== "rejected");
  return el("div", { class: "cards fitted" },
    section("The largest tunes", tunes.slice(0, MOST_FINDINGS).map(tune)),
    section("The most widely sung motifs", kept.slice(0, MOST_FINDINGS).map(motif)),
    concerns.length > 0 && el("section", { class: "card attention" },
      el("h3", {}, `${counted(concerns.length, "recording")} to look at`), attention, more));
}
