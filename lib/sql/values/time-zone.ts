import { LRUCache } from 'lru-cache';
import { errorKind, SqlError } from '../../base/sql-error';
import { excerpt } from './context';

/** Both ways in seconds since 1970; a wall time is counted as if it were UTC. */
export interface TimeZone {
  toWall(utc: number): number;
  /** A wall time that occurs twice means the first; one that was skipped means the moment of the change. */
  toUtc(wall: number): number;
}

const UNKNOWN_TIME_ZONE = errorKind(1298);
const DAY = 86_400;

/** Of `+08:00`, in seconds. Undefined outside MySQL's range. */
export function parseOffset(text: string): number | undefined {
  const [, sign, hours, minutes] = /^([+-])(\d{1,2}):([0-5]?\d)$/.exec(text) ?? [];
  const offset = (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
  return offset > -14 * 3600 && offset <= 14 * 3600 ? offset : undefined;
}

const fixedZone = (offset: number): TimeZone => ({ toWall: (utc) => utc + offset, toUtc: (wall) => wall - offset });

class NamedZone implements TimeZone {
  private readonly midnightOffsets = new LRUCache<number, number>({
    max: 4096,
    memoMethod: (day) => this.lookUp(day * DAY),
  });

  constructor(private readonly format: Intl.DateTimeFormat) {}

  toWall(utc: number): number {
    return utc + this.offsetAt(utc);
  }

  toUtc(wall: number): number {
    let early = wall - this.offsetAt(wall - DAY);
    let late = wall - this.offsetAt(wall + DAY);
    if (this.toWall(early) === wall) return early;
    if (this.toWall(late) === wall) return late;
    [early, late] = [Math.min(early, late), Math.max(early, late)];
    while (early < late) {
      const middle = Math.floor((early + late) / 2);
      if (this.toWall(middle) > wall) late = middle;
      else early = middle + 1;
    }
    return late;
  }

  private offsetAt(utc: number): number {
    const day = Math.floor(utc / DAY);
    const offset = this.midnightOffsets.memo(day);
    return offset === this.midnightOffsets.memo(day + 1) ? offset : this.lookUp(utc);
  }

  private lookUp(utc: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(this.format.format(utc * 1000)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  }
}

function loadZone(name: string): TimeZone | undefined {
  const offset = /^(system|utc)$/i.test(name) ? 0 : parseOffset(name);
  if (offset !== undefined) return fixedZone(offset);
  if (!/^[a-z]/i.test(name)) return undefined;
  try {
    return new NamedZone(new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' }));
  } catch (error) {
    if ((error as Error).name === 'RangeError') return undefined;
    throw error;
  }
}

const ZONES = new LRUCache<string, TimeZone>({ max: 128 });

export function findTimeZone(name: string): TimeZone | undefined {
  const known = ZONES.get(name);
  if (known) return known;
  const zone = loadZone(name);
  if (zone) ZONES.set(name, zone);
  return zone;
}

/** Takes an offset, an IANA name, or SYSTEM, which is UTC on every server. Throws 1298. */
export function timeZoneNamed(name: string): TimeZone {
  const zone = findTimeZone(name);
  if (zone) return zone;
  throw new SqlError(
    UNKNOWN_TIME_ZONE,
    `Unknown or incorrect time zone: '${excerpt(name)}'. Use an offset such as '+02:00' or a name such as 'Europe/Oslo'`,
  );
}
