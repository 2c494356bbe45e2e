import "./report.css";

import { render } from "preact";

import { App } from "./App";
import { setUndone } from "./data/corrections";
import { openResults, watchResults } from "./data/results";
import { isServed } from "./data/server";
import { Button, Problem } from "./parts/basics";
import { isTyping } from "./parts/keys";
import { followAddress, route } from "./router";
import { stop } from "./sound/player";
import { messageOf } from "./text";

const root = document.getElementById("root") as HTMLElement;
const VIEWS_THAT_CORRECT = ["recording", "review", "tunes", "corrections"];

function onKey(event: KeyboardEvent): void {
  if (event.key === "Escape") stop();
  const isUndo = event.key === "z" && (event.ctrlKey || event.metaKey) && !event.shiftKey;
  if (isUndo && isServed && !isTyping(event) && VIEWS_THAT_CORRECT.includes(route.peek().view)) {
    event.preventDefault();
    void setUndone(undefined, true);
  }
}

async function start(): Promise<void> {
  try {
    await openResults();
  } catch (error) {
    return render(
      <main>
        <h1>This report cannot be opened</h1>
        <Problem>
          {messageOf(error)} <Button onPress={start}>Try again</Button>
        </Problem>
      </main>,
      root,
    );
  }
  render(<App />, root);
  followAddress();
  watchResults();
  document.addEventListener("keydown", onKey);
  document.addEventListener("visibilitychange", watchResults);
}

void start();
