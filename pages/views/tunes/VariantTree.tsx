// Which performances, or pools, sing a template alike.

import { mean } from "d3-array";
import { scaleLinear } from "d3-scale";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

import { apartCents, type Branch, profileOf, type Template, treeOf } from "../../melody/templates";
import { Remark, Scroll } from "../../parts/basics";
import { dotted, shorten } from "../../text";
import type { Row } from "./rows";

const MOST_LEAVES = 80;
const [WIDTH, BRANCHES_PX, LEAF_PX, AXIS_PX] = [560, 270, 17, 20];

export function VariantTree({ rows, template }: { rows: Row[]; template: Template }): VNode {
  const root = useMemo(() => {
    const profiles = rows.slice(0, MOST_LEAVES).map((row) => profileOf(row.performances, template));
    return treeOf(profiles.map((ours) => profiles.map((theirs) => apartCents(ours, theirs))));
  }, [rows, template]);
  const x = scaleLinear([0, root.height || 1], [BRANCHES_PX, 12]);
  const y = (branch: Branch): number =>
    mean(branch.parts, y) ?? (root.leaves.indexOf(branch.leaves[0]) + 0.5) * LEAF_PX;
  const pathOf = (branch: Branch): string =>
    branch.parts
      .map((part) => `M${x(branch.height)} ${y(branch)}V${y(part)}H${x(part.height)}${pathOf(part)}`)
      .join("");
  const bottom = root.leaves.length * LEAF_PX;
  return (
    <>
      <Scroll label="Tree of the variants" class="tree">
        <svg viewBox={`0 0 ${WIDTH} ${bottom + AXIS_PX}`} role="img" aria-label="Which variants are alike">
          {x.ticks(4).map((cents) => (
            <>
              <line class="grid" x1={x(cents)} x2={x(cents)} y2={bottom} />
              <text x={x(cents)} y={bottom + AXIS_PX - 5} text-anchor="middle">
                {cents}
              </text>
            </>
          ))}
          <text x={BRANCHES_PX + 12} y={bottom + AXIS_PX - 5}>
            cents apart
          </text>
          <path class="branches" d={pathOf(root)} />
          {root.leaves.map((leaf, at) => {
            const { name, entry } = rows[leaf];
            return (
              <text class="named" x={BRANCHES_PX + 5} y={(at + 0.5) * LEAF_PX + 4}>
                {shorten(dotted(name, entry?.cells.singer, entry?.cells.year), 50)}
              </text>
            );
          })}
        </svg>
      </Scroll>
      <Remark>
        {rows.length > MOST_LEAVES ? `The first ${MOST_LEAVES} rows` : "The rows"} above, joined by their mean distance
        at the template's notes. It shows likeness, and not descent.
      </Remark>
    </>
  );
}
