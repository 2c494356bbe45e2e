import type { VNode } from "preact";

import { useData } from "../data/load";
import type { Answer } from "../data/types";
import { Choice, Problem, Title, Tools, When } from "../parts/basics";
import { Hits } from "../parts/Hits";
import { amend, route } from "../router";

type Query = Answer & { work: string | null; error: string | null };

function Chosen({ queries }: { queries: Query[] }): VNode {
  const query = queries.at(Number(route.value.parts[0] ?? 0)) ?? queries[0];
  return (
    <>
      <Tools>
        <Choice
          label="Query"
          value={String(queries.indexOf(query))}
          options={queries.map(({ name }, at) => [String(at), name])}
          onChoose={(at) => amend({}, { parts: [at] })}
        />
        {query.work && `work: ${query.work}`}
      </Tools>
      {query.error ? <Problem>{query.error}</Problem> : <Hits answer={query} heading="Where it is sung" />}
    </>
  );
}

export const Queries = (): VNode => (
  <>
    <Title>Queries</Title>
    <When awaited={useData<Query[]>("queries")}>{(queries) => <Chosen queries={queries} />}</When>
  </>
);
