import type { VNode } from "preact";

import { useData } from "../data/load";
import type { Score } from "../data/types";
import { Remark, Title, When } from "../parts/basics";
import { ScoreTables } from "../parts/Scores";

export const Metrics = (): VNode => (
  <>
    <Title>Metrics</Title>
    <Remark>
      Scores against your reference labels and metadata, averaged over as many recordings or items as stand under “rests
      on”; each recording's own are on its page. What you have corrected is not scored. Most run from 0 to 1, and higher
      is better. Precision is the share of what was found that is right, recall the share of what is right that was
      found, and F balances the two.
    </Remark>
    <When awaited={useData<Score[]>("metrics")}>{(scores) => <ScoreTables scores={scores} />}</When>
  </>
);
