/** The fields of a JSON object from outside, still to be checked. Anything else has none. */
export function parseObject(text: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}
