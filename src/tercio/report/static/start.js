"use strict";
// The address after # names a view and its arguments.

async function route() {
  const hash = location.hash, [name, ...parts] = hash.slice(2).split("/");
  const listed = ["collection", ...collection.views, "compare", ...(hasServer ? ["search"] : []), "about"];
  const view = [...listed, "recording", hasServer && "rating"].includes(name) ? name : "collection";
  player.stop();
  let content;
  try {
    content = await VIEWS[view](...parts);
  } catch (error) {
    content = problem(`This view cannot be shown: ${error.message}`);
    console.error(error);
  }
  if (hash !== location.hash) return;
  const main = document.getElementById("view");
  main.replaceChildren();
  fill(main, { "data-view": view }, [content]).focus({ preventScroll: true });
  scrollTo(0, 0);
  document.title = `${main.querySelector("h1")?.textContent ?? collection.title} · Tercio`;
  document.getElementById("views").replaceChildren(...listed.map((each) =>
    el("a", { href: `#/${each}`, "aria-current": each === view ? "page" : null }, each[0].toUpperCase() + each.slice(1))));
}

Promise.all([load("collection"), judgements.load()]).then(([data]) => {
  collection = data;
  byName = new Map(data.recordings.map((row) => [row.recording, row]));
  items.load();
  addEventListener("hashchange", route);
  route();
});
