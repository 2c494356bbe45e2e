"use strict";
// Building blocks for the views. Text only ever enters the page as a text node.

const VIEWS = {};
// Okabe and Ito's palette, which people with any common colour blindness can tell apart.
const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#555555"];
const UNLABELLED = "#d8d2c6";
const colour = (index) => PALETTE[index % PALETTE.length];
const inkOn = (fill) => (["#0072b2", "#555555"].includes(fill) ? "#fff" : "#111");
let collection, byName;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}
const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const loads = new Map();
function tercioData(name, value) {
  loads.get(name).resolve(value);
}
function load(name) {
  if (!loads.has(name)) {
    const waiting = {};
    waiting.promise = new Promise((resolve, reject) => {
      waiting.resolve = resolve;
      document.head.append(el("script", { src: `data/${name}.js`, onerror: () => reject(new Error(`data/${name}.js is missing`)) }));
    });
    loads.set(name, waiting);
  }
  return loads.get(name).promise;
}

function clock(seconds, decimals = 0) {
  const rounded = Number(seconds.toFixed(decimals));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0")}`;
}
const noteName = (midi) => "C C♯ D E♭ E F F♯ G A♭ A B♭ B".split(" ")[midi % 12] + (Math.floor(midi / 12) - 1);
function pitchName(hz) {
  const midi = 69 + 12 * Math.log2(hz / 440), cents = Math.round(100 * (midi - Math.round(midi)));
  return `${noteName(Math.max(Math.round(midi), 0))}${cents ? ` ${cents > 0 ? "+" : "−"}${Math.abs(cents)} cents` : ""}`;
}
const words = (name) => name.replaceAll("_", " ").replace(/ f$|^map$/, (short) => short.toUpperCase()).replace(/^p at /, "P@");
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const distinct = (values) => [...new Set(values.filter((value) => value !== null && value !== undefined))];
const note = (...children) => el("p", { class: "note" }, children);
const problem = (text) => el("p", { class: "card problem", role: "alert" }, text);
const action = (text, onclick, attributes = {}) => el("button", { type: "button", onclick, ...attributes }, text);
const secondsInput = (label, value, placeholder) =>
  el("input", { type: "number", min: 0, step: "any", class: "seconds", value: value?.toFixed(1), placeholder, "aria-label": label });
const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const extent = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
const address = (name, start, end) => `#/recording/${byName.get(name).id}${start === undefined ? items.path(name) : `/${start}/${end}`}`;
const link = (name, start, end) => el("a", { href: address(name, start, end) }, items.at(name, start, end));
/** Who sings what, as far as the catalogue says. */
const credit = (name) => [byName.get(name).title, byName.get(name).singer, byName.get(name).work, items.copyMark(name)].filter(Boolean).join(" · ");
const swatch = (fill) => el("span", { class: "swatch", style: `background:${fill}` });

function choice(label, options, onchange) {
  const select = el("select", { "aria-label": label, onchange: () => onchange(select.value) });
  select.append(...options.map(([value, text]) => el("option", { value }, text)));
  return select;
}

/** Show items a page at a time. Returns the button for more, whose show(items) starts again. */
function pager(container, size, draw) {
  let items = [];
  const more = action("Show more", () => next());
  function next() {
    container.append(...items.slice(container.children.length, container.children.length + size).map(draw));
    more.hidden = container.children.length >= items.length;
  }
  more.show = (all) => {
    items = all;
    container.replaceChildren();
    next();
  };
  return more;
}

/** A sortable table. A column is [title, value of a row, and optionally how to show that row]. */
function table(columns, rows) {
  const body = el("tbody");
  const more = pager(body, 200, (row) =>
    el("tr", {}, columns.map(([, value, shown]) => el("td", {}, shown ? shown(row) : String(value(row) ?? "")))));
  let order = () => 0;
  const heads = columns.map(([title, value], index) => el("th", { scope: "col" }, el("button", { type: "button", onclick() {
    const sign = heads[index].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    heads.forEach((head) => head.removeAttribute("aria-sort"));
    heads[index].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const collator = new Intl.Collator(undefined, { numeric: true });
    order = (a, b) => sign * (typeof value(a) === "number" ? value(a) - (value(b) ?? 0) : collator.compare(value(a) ?? "", value(b) ?? ""));
    node.show(rows);
  } }, title)));
  const node = el("div", {}, el("div", { class: "scroll" }, el("table", {}, el("thead", {}, el("tr", {}, heads)), body)), el("div", { class: "tools" }, more));
  node.show = (shown) => more.show([...(rows = shown)].sort(order));
  node.show(rows);
  return node;
}

/** Lines at a few notes between two MIDI pitches, for a plot that maps pitch to height with y. */
function pitchGrid(low, high, y, left, right) {
  const step = Math.max(Math.ceil((high - low) / 6), 1), lines = [];
  for (let midi = Math.ceil(low / step) * step; midi <= high; midi += step) {
    lines.push(svg("line", { class: "grid", x1: left, x2: right, y1: y(midi), y2: y(midi) }));
    lines.push(svg("text", { x: left - 4, y: y(midi) + 4, "text-anchor": "end" }, noteName(Math.max(midi, 0))));
  }
  return lines;
}
