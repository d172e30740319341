import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export interface Tool {
  readonly program: string;
  readonly debianPackage: string;
}

function findProgram({ program }: Tool): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
  return folders.map((folder) => join(folder, program)).find((path) => existsSync(path));
}

const missing = ({ program, debianPackage }: Tool): string =>
  `${program} is not installed (on Debian: apt-get install ${debianPackage})`;

export const hasTool = (tool: Tool): boolean => findProgram(tool) !== undefined;

export function pathOf(tool: Tool): string {
  const path = findProgram(tool);
  if (!path) throw new Error(missing(tool));
  return path;
}

/** `describe`, for tests that need a tool. Where it is not installed they are left out and named; in CI they fail. */
export function describeWithTool(tool: Tool, name: string, define: () => void): void {
  if (hasTool(tool) || process.env.CI === 'true') describe(name, define);
  else test.todo(`${name}: left out, because ${missing(tool)}`);
}
