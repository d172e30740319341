import { execFile } from 'node:child_process';

export interface RunOptions {
  readonly input?: string;
  readonly env?: Readonly<Record<string, string>>;
}

/** Runs a program to its end and gives its output. A failure carries all that it printed. */
export function run([program = '', ...args]: readonly string[], { input, env }: RunOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const options = { env: { ...process.env, ...env }, maxBuffer: 64 << 20 };
    const child = execFile(program, args, options, (error, stdout, stderr) => {
      if (error) reject(new Error(`${program} failed with ${error.code ?? error.signal}:\n${stdout}${stderr}`));
      else resolve(stdout + stderr);
    });
    // A program that ends without reading is judged by its status.
    child.stdin?.on('error', () => undefined).end(input);
  });
}
