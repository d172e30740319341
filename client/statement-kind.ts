/** Blanks, opening brackets and comments, but not the comments that MySQL runs. */
const FILLER = /[\s(]+|\/\*(?!M?!)[^]*?\*\/|(?:--\s|#)[^\n]*/y;

function opening(sql: string): string {
  let start = 0;
  for (FILLER.lastIndex = 0; FILLER.test(sql);) start = FILLER.lastIndex;
  return sql.slice(start);
}

/** True only if running it twice is as good as running it once. */
export function onlyReads(sql: string): boolean {
  const text = opening(sql);
  if (/^with\b/i.test(text)) return !/\b(insert|replace|update|delete)\b/i.test(text);
  return /^(select|show|table|values)\b/i.test(text);
}

/** Whether it would commit, or end, an open transaction. */
export const endsTransaction = (sql: string): boolean =>
  /^(begin|start|commit|rollback(?!(\s+work)?\s+to\b)|create|alter|drop|rename|truncate|grant|revoke|lock|flush)\b/i.test(
    opening(sql),
  );
