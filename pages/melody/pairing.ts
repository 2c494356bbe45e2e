// The cheapest way to lay sung notes on a model's, with jumps and limited warping. It is a port of
// tercio/templates/pairing.py, which explains it, and tests/templates/cases.json holds the two to the same answers.

export const WHOLE = 100;
export const [EXTRA, OUTSIDE] = [-1, -2];
const OCTAVE_CENTS = 1200;
const NEVER = 2 ** 40;
const [IS_EXTRA, IS_ENTRY] = [1, 2];

/** Whole numbers, a value for each note. */
export interface Strand {
  cents: number[];
  weight: number[];
  breath: number[];
}

export const COSTS = {
  free: 25,
  wrong_pitch: 160,
  octave: 90,
  rhythm: 70,
  again: 45,
  extra: 120,
  skip: 75,
  outside: 85,
  leave: 70,
  mid_line: 200,
  mid_breath: 120,
  breath: 80,
};
export type Costs = typeof COSTS;

export interface Pairing {
  /** Of each sung note in the model, or EXTRA or OUTSIDE. */
  position: number[];
  isEntry: boolean[];
  /** How far above the model it is sung. */
  key_cents: number;
  total: number;
}

function missCents(apart_cents: number, costs: Costs): number {
  const apart = Math.abs(apart_cents);
  return Math.min(Math.max(apart - costs.free, 0), costs.octave + Math.abs(apart - OCTAVE_CENTS), costs.wrong_pitch);
}

const extraCost = (weight: number, costs: Costs): number =>
  Math.floor((costs.extra * weight * Math.min(weight, WHOLE)) / WHOLE);

/** What it costs to skip each note, to enter the model at it, and to leave after it. */
function tolls({ cents, weight, breath }: Strand, costs: Costs): [number[], number[], number[]] {
  const isAgain = (at: number): boolean => at > 0 && Math.abs(cents[at] - cents[at - 1]) <= 2 * costs.free;
  const skip = weight.map((own, at) => (isAgain(at) ? costs.again : costs.skip) * own);
  const [enter, leave] = [cents.map(() => 0), cents.map(() => 0)];
  for (let at = 1; at < cents.length; at++) {
    enter[at] = Math.min(costs.mid_line * (WHOLE - breath[at - 1]), enter[at - 1] + skip[at - 1]);
  }
  for (let at = cents.length - 2; at >= 0; at--) {
    leave[at] = Math.min(costs.mid_line * (WHOLE - breath[at]), leave[at + 1] + skip[at + 1]);
  }
  return [skip, enter, leave];
}

/** What each end of a jump costs just before each sung note, and after the last. */
function doors({ weight, breath }: Strand, costs: Costs): number[] {
  const seams = Array<number>(weight.length + 1).fill(0);
  for (let at = 1; at < weight.length; at++) {
    seams[at] = Math.min(costs.mid_breath * (WHOLE - breath[at - 1]), seams[at - 1] + extraCost(weight[at - 1], costs));
  }
  return seams.map((seam) => costs.leave * WHOLE + Math.floor(seam / 2));
}

export function pair(sung: Strand, model: Strand, key_cents: number, costs = COSTS): Pairing {
  const [count, size] = [sung.cents.length, model.cents.length];
  const [[skip, enter, leave], door] = [tolls(model, costs), doors(sung, costs)];

  // A state is the position that was last sung, or `size` for outside the model.
  const totals = new Float64Array(size + 1).fill(NEVER, 0, size);
  const [cameFrom, moves] = [new Int16Array(count * (size + 1)), new Uint8Array(count * (size + 1))];
  let [away, awayFrom] = [0, size];
  for (let note = 0; ; note++) {
    [away, awayFrom] = [totals[size], size];
    for (let at = 0; at < size; at++) {
      if (totals[at] + leave[at] + door[note] < away) [away, awayFrom] = [totals[at] + leave[at] + door[note], at];
    }
    if (note === count) break;
    const [weight, row, breath] = [sung.weight[note], note * (size + 1), sung.breath[note - 1] ?? 0];
    const [entering, extra] = [away + door[note], extraCost(weight, costs)];
    let [onward, onwardFrom] = [NEVER, size];
    for (let at = 0; at < size; at++) {
      const miss = missCents(sung.cents[note] - key_cents - model.cents[at], costs);
      const fit =
        Math.floor((miss * (weight + model.weight[at])) / 2) + costs.rhythm * Math.abs(weight - model.weight[at]);
      const before = totals[at] + Math.floor((Math.min(leave[at], costs.breath * WHOLE) * breath) / WHOLE);
      const next = onward + fit;
      const again = before + (miss + costs.again) * weight;
      const entry = entering + enter[at] + fit;
      const best = Math.min(next, again, entry, before + extra);
      const move = best === next || best === again ? 0 : best === entry ? IS_ENTRY : IS_EXTRA;
      totals[at] = best;
      moves[row + at] = move;
      cameFrom[row + at] = best === next ? onwardFrom : move === IS_ENTRY ? awayFrom : at;
      onward += skip[at];
      if (before <= onward) {
        onward = before;
        onwardFrom = at;
      }
    }
    [totals[size], cameFrom[row + size]] = [away + costs.outside * weight, awayFrom];
  }

  const [position, isEntry] = [Array<number>(count), Array<boolean>(count)];
  for (let note = count - 1, state = awayFrom; note >= 0; note--) {
    const cell = note * (size + 1) + state;
    position[note] = state === size ? OUTSIDE : moves[cell] === IS_EXTRA ? EXTRA : state;
    isEntry[note] = moves[cell] === IS_ENTRY;
    state = cameFrom[cell];
  }
  return { position, isEntry, key_cents, total: away };
}
