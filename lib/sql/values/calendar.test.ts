import { dateOfDay, dayNumber, weekdayOf } from './calendar';
import { timeZoneNamed } from './time-zone';

test("days from the year 1 to 9999 agree with JavaScript's calendar", () => {
  for (let days = -719_162; days <= 2_932_896; days += days > 10_000 && days < 25_000 ? 1 : 29) {
    const date = new Date(days * 86_400_000);
    const { year, month, day } = dateOfDay(days);
    const right = year === date.getUTCFullYear() && month === date.getUTCMonth() + 1 && day === date.getUTCDate();
    if (!right || dayNumber({ year, month, day }) !== days || weekdayOf(days + 1) !== date.getUTCDay())
      throw new Error(`wrong on ${date.toISOString()}`);
  }
});

describe('time zones', () => {
  const seconds = (text: string): number => Date.parse(`${text}Z`) / 1000;

  test.each([
    ['Europe/Oslo', '2026-01-15T12:00', '2026-01-15T11:00'],
    ['Europe/Oslo', '2026-03-29T01:59:59', '2026-03-29T00:59:59'],
    ['Europe/Oslo', '2026-03-29T03:00', '2026-03-29T01:00'],
    ['Europe/Oslo', '2026-10-25T02:30', '2026-10-25T00:30'],
    ['America/New_York', '2026-11-01T01:30', '2026-11-01T05:30'],
    ['Asia/Kathmandu', '2026-01-01T00:00', '2025-12-31T18:15'],
    ['-3:30', '2026-01-01T00:00', '2026-01-01T03:30'],
  ])('in %s, %s is %s UTC', (name, wall, utc) => {
    expect(timeZoneNamed(name).toUtc(seconds(wall))).toBe(seconds(utc));
    expect(timeZoneNamed(name).toWall(seconds(utc))).toBe(seconds(wall));
  });

  test('a time that was skipped means the moment of the change', () => {
    expect(timeZoneNamed('Europe/Oslo').toUtc(seconds('2026-03-29T02:30'))).toBe(seconds('2026-03-29T01:00'));
  });

  test.each(['', 'Mars/Olympus', '+14:01', '+1', '08:00'])('%j is refused', (name) => {
    expect(() => timeZoneNamed(name)).toThrow(expect.objectContaining({ code: 1298 }));
  });
});
