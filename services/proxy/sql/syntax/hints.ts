import type { Hints } from './ast';

const MICROSECONDS = new Map(Object.entries({ '': 1, US: 1, MS: 1e3, S: 1e6, M: 60e6, H: 3600e6 }));

/** Adds the hints of one comment. A malformed or unknown hint is dropped, and its neighbours still count. */
export function mergeHints(hints: Hints, comment: string): Hints {
  let merged = hints;
  for (const [, name = '', argument = ''] of comment.toUpperCase().matchAll(/\b(\w{1,64})\s{0,64}\(([^()]*)\)/g)) {
    merged = { ...merged, ...readHint(merged, name, argument.trim()) };
  }
  return merged;
}

function readHint(hints: Hints, name: string, argument: string): Hints {
  const isInteger = /^\d{1,20}$/.test(argument);
  switch (name) {
    case 'READ_CONSISTENCY':
      if (argument === 'WEAK' || argument === 'FROZEN') return { consistency: 'WEAK' };
      return argument === 'STRONG' ? { consistency: hints.consistency ?? 'STRONG' } : {};
    case 'QUERY_TIMEOUT':
    case 'MAX_EXECUTION_TIME': {
      const timeoutUs = Number(argument) * (name === 'QUERY_TIMEOUT' ? 1 : 1000);
      return isInteger && timeoutUs > 0
        ? { queryTimeoutUs: Math.min(timeoutUs, hints.queryTimeoutUs ?? Infinity) }
        : {};
    }
    case 'MAX_STALENESS': {
      const stalenessUs = durationUs(argument);
      return stalenessUs === undefined
        ? {}
        : { maxStalenessUs: Math.min(stalenessUs, hints.maxStalenessUs ?? Infinity) };
    }
    case 'MIN_SNAPSHOT':
      return isInteger && BigInt(argument) >= (hints.minSnapshot ?? 0n) ? { minSnapshot: BigInt(argument) } : {};
    default:
      return {};
  }
}

/** From upper-case text. A bare number is microseconds. */
export function durationUs(text: string): number | undefined {
  const [, , amount, unit = ''] = /^(['"]?)(\d{1,20}(?:\.\d{1,9})?) ?([A-Z]{0,2})\1$/.exec(text) ?? [];
  const factor = MICROSECONDS.get(unit);
  return amount === undefined || factor === undefined ? undefined : Math.floor(Number(amount) * factor);
}
