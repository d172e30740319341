import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';

/** The repository, whether this file runs from source or from dist/. */
export const ROOT = join(__dirname, __filename.endsWith('.ts') ? '../..' : '../../..');
export const TIDEMARK = [process.execPath, join(ROOT, 'dist/cli/main.js')] as const;

export interface CommandOptions {
  readonly env?: Readonly<Record<string, string>>;
}

/** A program in a process group of its own, which ends with this process at the latest. */
export class Command {
  /** Standard output and standard error, as they came. */
  output = '';
  /** The status, or the signal that ended it. */
  readonly exited: Promise<number | string>;
  isRunning = true;
  private readonly child: ChildProcess;

  constructor([program = '', ...args]: readonly string[], { env }: CommandOptions = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('TIDEMARK_'));
    this.child = spawn(program, args, {
      env: { ...Object.fromEntries(inherited), ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => (this.output += text));
    }
    const killGroup = (): void => this.signalGroup('SIGKILL');
    process.once('exit', killGroup);
    this.child.on('error', (error) => (this.output += error.message));
    this.exited = new Promise((resolve) => {
      // Its children share its pipes, so this comes only once they are gone too.
      this.child.once('close', (status, signal) => {
        this.isRunning = false;
        process.off('exit', killGroup);
        resolve(status ?? signal ?? 'unknown');
      });
    });
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  /** As a terminal sends Ctrl-C. */
  signalGroup(signal: NodeJS.Signals): void {
    if (this.isRunning && this.child.pid !== undefined) signalIfAlive(-this.child.pid, signal);
  }

  async kill(): Promise<void> {
    this.signalGroup('SIGKILL');
    await this.exited;
  }
}

/** Returns whether the process was there. */
export function signalIfAlive(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

/** Runs the built `tidemark` to its end. */
export async function tidemark(
  args: readonly string[],
  options?: CommandOptions,
): Promise<{ status: number | string; output: string }> {
  const command = new Command([...TIDEMARK, ...args], options);
  return { status: await command.exited, output: command.output };
}
