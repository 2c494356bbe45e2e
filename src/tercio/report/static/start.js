"use strict";
// The address after # names a view and its arguments.

async function route() {
  const hash = location.hash, [name, ...parts] = hash.slice(2).split("/");
  const view = ["recording", "about", ...collection.views].includes(name) ? name : "collection";
  player.stop();
  let content;
  try {
    content = await VIEWS[view](...parts);
  } catch (error) {
    content = el("p", { class: "card problem" }, `This view cannot be shown: ${error.message}`);
    console.error(error);
  }
  if (hash !== location.hash) return;
  const main = document.getElementById("view");
  main.replaceChildren();
  fill(main, { "data-view": view }, [content]).focus({ preventScroll: true });
  scrollTo(0, 0);
  document.title = `${main.querySelector("h1")?.textContent ?? collection.title} · Tercio`;
  document.getElementById("views").replaceChildren(...["collection", ...collection.views, "about"].map((each) =>
    el("a", { href: `#/${each}`, "aria-current": each === view ? "page" : null }, each[0].toUpperCase() + each.slice(1))));
}

load("collection").then((data) => {
  collection = data;
  byName = new Map(data.recordings.map((row) => [row.recording, row]));
  addEventListener("hashchange", route);
  route();
});
