import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { buffer, text } from 'node:stream/consumers';

export interface ProgramOptions {
  readonly input?: Buffer | string;
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: string;
}

/** Runs a program to its end, with its two outputs kept apart. */
export async function runProgram(
  [program = '', ...args]: readonly string[],
  { input, env, cwd }: ProgramOptions = {},
): Promise<{ status: unknown; stdout: Buffer; stderr: string }> {
  const child = spawn(program, args, { env: { ...process.env, ...env }, cwd, timeout: 120_000 });
  child.stdin.on('error', () => undefined).end(input);
  const [stdout, stderr] = await Promise.all([buffer(child.stdout), text(child.stderr), once(child, 'close')]);
  return { status: child.exitCode ?? child.signalCode, stdout, stderr };
}

/** Its standard output. Any status but 0 is an error. */
export async function outputOf(command: readonly string[], options?: ProgramOptions): Promise<Buffer> {
  const { status, stdout, stderr } = await runProgram(command, options);
  if (status === 0) return stdout;
  throw new Error(`${command.join(' ')} ended with ${String(status)}:\n${stderr}${stdout.subarray(-2000).toString()}`);
}
