// Commands for the user to paste.

const quoted = (word: string): string => (/^[\w./:=+,@-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

/** Names stay text in a POSIX shell, and one that begins with a dash is not taken for a flag. */
export function commandLine(start: string[], words: string[], flags: string[]): string {
  const hasDash = words.some((word) => word.startsWith("-"));
  return (hasDash ? [...start, ...flags, "--", ...words] : [...start, ...words, ...flags]).map(quoted).join(" ");
}
