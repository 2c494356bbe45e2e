// Counting and ordering the cells of a column.

export type Cell = string | number | null | undefined;

const isThere = <T>(value: T): value is NonNullable<T> => value !== null && value !== undefined && value !== "";

export const distinct = <T>(values: Iterable<T>): NonNullable<T>[] => [...new Set(values)].filter(isThere);

export const byText = new Intl.Collator(undefined, { numeric: true }).compare;

/** Each value with its count, the commonest first. */
export function tally(values: Iterable<string | null | undefined>): [string, number][] {
  const counts = new Map<string, number>();
  for (const value of values) if (isThere(value)) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || byText(a[0], b[0]));
}

export const clamp = (value: number, low: number, high: number): number => Math.min(Math.max(value, low), high);

const YEAR_LAST = /^(?:(\d{1,2})[./ -]+)?(\d{1,2})[./ -]+(\d{4})$/;
const YEAR = /\b(1[5-9]|20)\d\d\b/;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const NAMED_MONTH = new RegExp(
  `^(?:(\\d{1,2})\\w*\\W+)?(${MONTHS.join("|")})\\w*\\W+(?:(\\d{1,2})\\w*\\W+)?(\\d{4})$`,
  "i",
);
const LONGEST_DATE = 20; // letters, as in "23rd September 1954"

/** The cells with the year first, if they are dates. The day comes before the month unless the column shows otherwise. */
function yearFirst(cells: string[]): string[] {
  const filled = cells.filter(isThere);
  const dated = filled.filter((cell) => cell.length <= LONGEST_DATE && YEAR.test(cell));
  if (!dated.some((cell) => YEAR_LAST.test(cell) || NAMED_MONTH.test(cell)) || 2 * dated.length < filled.length) {
    return cells;
  }
  const isMonthFirst = filled.some((cell) => Number(YEAR_LAST.exec(cell)?.[2]) > MONTHS.length);
  return cells.map((cell) => {
    const digits = YEAR_LAST.exec(cell);
    const named = NAMED_MONTH.exec(cell);
    if (digits) {
      const [, first, second, year] = digits;
      return isMonthFirst && first ? `${year}-${first}-${second}` : `${year}-${second}-${first ?? 0}`;
    }
    if (named) return `${named[4]}-${MONTHS.indexOf(named[2].toLowerCase()) + 1}-${named[1] ?? named[3] ?? 0}`;
    return cell.slice(YEAR.exec(cell)?.index);
  });
}

/** The rows in the order of a column: numbers by size, dates by year, and empty cells last either way. */
export function sortedBy<Row>(rows: readonly Row[], cellOf: (row: Row) => Cell, isDescending = false): Row[] {
  const cells = rows.map(cellOf);
  const isNumeric = cells.every((cell) => !isThere(cell) || !Number.isNaN(Number(cell)));
  const texts = isNumeric ? [] : yearFirst(cells.map((cell) => String(cell ?? "")));
  const compare = (a: number, b: number): number =>
    isNumeric ? Number(cells[a]) - Number(cells[b]) : byText(texts[a], texts[b]);
  const places = [...rows.keys()];
  const filled = places.filter((at) => isThere(cells[at])).sort((a, b) => (isDescending ? -1 : 1) * compare(a, b));
  return [...filled, ...places.filter((at) => !isThere(cells[at]))].map((at) => rows[at]);
}
