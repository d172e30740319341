import { appendFile, readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { printable, type Format } from './printer';
import type { RemoteSession } from './remote-session';
import { followSqlMode, runAndPrint } from './runner';
import { Splitter } from './splitter';

const HISTORY_FILE = join(homedir(), '.tidemark_history');
const HISTORY_SIZE = 1000;
const MAY_HOLD_SECRET = /\b(identified|password)\b/i;

const HELP = `End a statement with ; or, for one value a line, with \\G.
Ctrl-C interrupts a statement, or clears what you typed. Ctrl-D, exit or quit leaves.
To read from followers: SET ob_read_consistency = WEAK;
`;

/** Newest first. A home that cannot be read or written only costs the history. */
async function readHistory(): Promise<string[]> {
  const text = await readFile(HISTORY_FILE, 'utf8').catch(() => '');
  return text.split('\n').filter(Boolean).slice(-HISTORY_SIZE).reverse();
}

async function remember(entry: string): Promise<void> {
  if (MAY_HOLD_SECRET.test(entry)) return;
  await appendFile(HISTORY_FILE, `${entry}\n`, { mode: 0o600 }).catch(() => undefined);
}

export async function converse(session: RemoteSession, format: Format): Promise<void> {
  const splitter = new Splitter();
  await followSqlMode(session, splitter);
  let database = await session.ask('SELECT DATABASE()');
  const history = await readHistory();
  const terminal = createInterface({
    input: process.stdin,
    output: process.stdout,
    history,
    historySize: HISTORY_SIZE,
  });
  let running = false;
  let closed = false;
  let typed: string[] = [];

  const prompt = (): void => {
    if (closed) return;
    const name = `${printable(database ?? 'tidemark')}${session.inTransaction ? '*' : ''}`;
    terminal.setPrompt(splitter.isBetweenStatements ? `${name}> ` : `${'-'.padStart(name.length)}> `);
    terminal.prompt();
  };
  terminal.on('close', () => (closed = true));
  terminal.on('SIGINT', () => {
    if (running) return session.interrupt();
    splitter.finish();
    typed = [];
    terminal.write(null, { ctrl: true, name: 'e' });
    terminal.write(null, { ctrl: true, name: 'u' });
    prompt();
  });

  console.log(HELP);
  prompt();
  try {
    for await (const line of terminal) {
      const command = splitter.isBetweenStatements ? line.trim().replace(/;$/, '').toLowerCase() : '';
      if (['exit', 'quit', '\\q'].includes(command)) return;
      if (['help', '\\h', '\\?'].includes(command)) console.log(HELP);
      else {
        typed.push(line.trim());
        running = true;
        for (const statement of splitter.addLine(Buffer.from(line).toString('latin1'))) {
          await runAndPrint(session, statement, splitter, format);
          if (/^(use|drop)\b/i.test(statement.text)) database = await session.ask('SELECT DATABASE()');
        }
        running = false;
        if (splitter.isBetweenStatements) await remember(typed.splice(0).join(' '));
      }
      prompt();
    }
    console.log();
  } finally {
    terminal.close();
  }
}
