"use strict";
// The user's names and verdicts. Every report shows them, and with the server they can be changed.

const SAVED = "Saved; exported at the next run";
const RENUMBERED = "Saved. A run has renumbered the motifs: reload the page";
const SPANS_SENT = 8; // by which the server knows a family, whatever its number is by now

async function ask(name, body, query = "") {
  const isFile = body instanceof Blob;
  let response;
  try {
    response = await fetch(`api/${name}${query}`, {
      method: "POST", body: isFile ? body : JSON.stringify(body), headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
    });
  } catch {
    throw new Error("The server does not answer. Is tercio serve still running?");
  }
  const answer = await response.json().catch(() => ({ error: "The server met a fault; its terminal has the details." }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}
const passageFields = ([recording, start_s, end_s]) => ({ recording, start_s, end_s });

const judgements = {
  rows: [],
  error: null,
  async load() {
    const loaded = await load("judgements");
    [this.rows, this.error] = loaded.error ? [[], loaded.error] : [loaded, null];
  },
  /** What was said of a family, or of one place in it. There are several rows where a run has merged what was judged apart. */
  about(motif, place) {
    const isAt = (row) => row.recording === place[0] && Math.abs(row.start_s - place[1]) < 0.01 && Math.abs(row.end_s - place[2]) < 0.01;
    return this.rows.filter((row) => row.motif === Number(motif) && (row.name || row.verdict) && (place ? row.kind === "occurrence" && isAt(row) : row.kind === "family"));
  },
  /** Every name of a family, and its verdict unless merged judgements disagree. */
  ofFamily(motif) {
    const rows = this.about(motif), verdicts = distinct(rows.map((row) => row.verdict));
    return { name: distinct(rows.map((row) => row.name)).join(" + "), verdict: verdicts.length === 1 ? verdicts[0] : null };
  },
  /** What is wrong with the file or with rows of it, and what a run has merged. */
  problems() {
    const texts = distinct([this.error, ...this.rows.map((row) => row.problem)]);
    return texts.length > 3 ? el("details", { class: "card problem" }, el("summary", {}, `${texts.length} things to settle in judgements.csv`), texts.map(problem)) : texts.map(problem);
  },
  ofPlace(kind, [name, start, end], seed) {
    const isAt = (recording, from, [other, time]) => recording === other && Math.abs(from - time) < 0.01;
    return this.rows.findLast((row) => row.kind === kind && isAt(row.recording, row.start_s, [name, start]) && Math.abs(row.end_s - end) < 0.01
      && (!seed || isAt(row.seed_recording, row.seed_start_s, seed)));
  },
};
const motifTitle = (motif) => [`Motif ${motif}`, judgements.ofFamily(motif)?.name].filter(Boolean).join(": ");

/** The controls for a family or for one of its occurrences: a set for each judgement, where several are merged. */
function judgeInFamily(kind, place, family, options) {
  const node = el("span", { class: "judged" }), said = () => judgements.about(family.motif, kind === "occurrence" && place);
  const step = Math.ceil(family.places.length / SPANS_SENT), spans = family.places.filter((_, index) => index % step === 0).map((each) => each.slice(1, 3));
  const whose = { motif: family.motif, family: { spans_s: spans, size: family.places.length } };
  function draw() {
    const rows = said(), isMerged = rows.length > 1, onsaved = () => {
      if (said().length !== rows.length && (isMerged || said().length > 1)) draw();
      options.onsaved?.();
    };
    node.replaceChildren();
    fill(node, { class: isMerged ? "judged merged" : "judged" }, [
      isMerged && el("span", { class: "soft" }, kind === "occurrence" ? "Merged" : `${rows.length} judgements are merged here.${hasServer ? " Clear one to settle it." : ""}`),
      (isMerged ? rows : [rows[0]]).map((row) => judgeControls(kind, place, row, { ...options, whose, isMerged, onsaved })),
    ]);
  }
  draw();
  return node;
}

/** Accept, reject and name one thing. In a report without the server, only what was decided. */
function judgeControls(kind, place, current, { seed, subject, hasName = true, whose, isMerged, onsaved } = {}) {
  const state = { verdict: current?.verdict ?? "", name: current?.name ?? "" };
  if (!hasServer) {
    const text = [state.verdict, (kind !== "family" || isMerged) && state.name].filter(Boolean).join(": ");
    return text && el("span", { class: `verdict ${state.verdict}` }, text);
  }
  const status = el("span", { role: "status", class: "saved" });
  let saving = Promise.resolve(); // one at a time, so that they arrive in order
  const save = (change) => (saving = saving.then(async () => {
    try {
      const rows = await ask("judge", { kind, ...passageFields(place), ...whose, ...change, seed: seed && passageFields(seed), was: isMerged ? state : undefined });
      const saved = rows.find((row) => row.is_changed), isRenumbered = whose && saved && saved.motif !== whose.motif;
      if (name && name.value === (change.name ?? state.name)) name.value = saved?.name ?? ""; // another tab may have named it
      Object.assign(state, { verdict: saved?.verdict ?? "", name: saved?.name ?? "" });
      if (!isRenumbered) judgements.rows = rows;
      status.replaceChildren(isRenumbered ? RENUMBERED : SAVED);
      setTimeout(() => status.textContent === SAVED && status.replaceChildren(), 4000);
      onsaved?.();
    } catch (error) {
      status.replaceChildren(el("span", { class: "verdict rejected" }, `Not saved: ${error.message}`));
    }
    buttons.forEach((button) => button.setAttribute("aria-pressed", button.value === state.verdict));
  }));
  const buttons = [["accepted", "Accept", "✓"], ["rejected", "Reject", "✗"]].map(([value, verb, sign]) =>
    action(kind === "occurrence" ? sign : `${sign} ${verb}`, () => save({ verdict: state.verdict === value ? "" : value }),
      { class: `play ${value}`, value, title: verb, "aria-label": `${verb} ${subject}`, "aria-pressed": state.verdict === value }));
  const name = hasName && el("input", {
    class: "naming", value: state.name, maxlength: 200, placeholder: "Name", "aria-label": `Name ${subject}`, onchange: () => save({ name: name.value }),
  });
  return el("span", { class: "judging" }, buttons, name, status);
}
