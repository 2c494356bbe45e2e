// The frame of every page, and which view an address names.

import type { FunctionComponent, VNode } from "preact";
import { useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";

import { catalogue } from "./data/catalogue";
import { corrections } from "./data/corrections";
import { isServed } from "./data/server";
import { Bar } from "./parts/Bar";
import { Problem, Title } from "./parts/basics";
import { route } from "./router";
import { stop } from "./sound/player";
import { capitalised, messageOf } from "./text";
import { About } from "./views/About";
import { Collection } from "./views/collection/Collection";
import { Compare } from "./views/Compare";
import { History } from "./views/History";
import { Metrics } from "./views/Metrics";
import { Motifs } from "./views/Motifs";
import { Queries } from "./views/Queries";
import { Rating } from "./views/Rating";
import { Recording } from "./views/recording/Recording";
import { Review } from "./views/review/Review";
import { Search } from "./views/Search";
import { Similarity } from "./views/Similarity";
import { Singers } from "./views/singers/Singers";
import { Group } from "./views/styles/Group";
import { Pair } from "./views/styles/Pair";
import { Styles } from "./views/styles/Styles";
import { Tunes } from "./views/tunes/Tunes";

interface View {
  Page: FunctionComponent;
  /** Whether this report has it. By default, if it has data of that name. */
  isThere?: () => boolean;
  /** Reached from other pages, and not from the menu. */
  isUnlisted?: boolean;
}

const always = (): boolean => true;

/** In the order of the menu. */
const VIEWS: Record<string, View> = {
  collection: { Page: Collection, isThere: always },
  recording: { Page: Recording, isThere: always, isUnlisted: true },
  tunes: { Page: Tunes, isThere: () => catalogue().has("tunes") || catalogue().has("works") },
  motifs: { Page: Motifs },
  queries: { Page: Queries },
  singers: { Page: Singers },
  styles: { Page: Styles },
  group: { Page: Group, isThere: () => catalogue().has("styles"), isUnlisted: true },
  groups: { Page: Pair, isThere: () => catalogue().has("styles"), isUnlisted: true },
  similarity: { Page: Similarity },
  metrics: { Page: Metrics },
  compare: { Page: Compare, isThere: always },
  search: { Page: Search, isThere: () => isServed },
  rating: { Page: Rating, isThere: () => isServed, isUnlisted: true },
  review: { Page: Review },
  corrections: { Page: History, isThere: () => isServed || corrections.value.changes.length > 0 },
  about: { Page: About, isThere: always },
};

function Guarded({ Page }: View): VNode {
  const [fault] = useErrorBoundary((error) => console.error(error)) as unknown[];
  if (!fault) return <Page />;
  return (
    <>
      <Title>This page cannot be shown</Title>
      <Problem>
        If a run is going, wait for it to finish, and reload. Otherwise this is a fault of Tercio: {messageOf(fault)}
      </Problem>
    </>
  );
}

export function App(): VNode {
  const names = Object.keys(VIEWS).filter((name) => VIEWS[name].isThere?.() ?? catalogue().has(name));
  const { view: asked, visit } = route.value;
  const view = names.includes(asked) ? asked : "collection";
  const main = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    stop();
    main.current?.focus({ preventScroll: true });
  }, [visit]);
  return (
    <>
      <header>
        <a class="brand" href="#/">
          Tercio
        </a>
        <nav aria-label="Views">
          {names
            .filter((name) => !VIEWS[name].isUnlisted)
            .map((name) => (
              <a href={`#/${name}`} aria-current={name === view ? "page" : undefined}>
                {capitalised(name)}
              </a>
            ))}
        </nav>
      </header>
      <main ref={main} tabIndex={-1} data-view={view}>
        <Guarded key={visit} Page={VIEWS[view].Page} />
      </main>
      <Bar />
    </>
  );
}
