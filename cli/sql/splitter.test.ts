import { Readable } from 'node:stream';
import { scriptLines } from './script-lines';
import { Splitter } from './splitter';

function split(script: string, splitter = new Splitter()): [number, string][] {
  const statements = [...script.split('\n').flatMap((line) => [...splitter.addLine(line)]), ...splitter.finish()];
  return statements.map(({ line, text }) => [line, text.trim()]);
}

test('semicolons inside strings, names and comments end nothing', () => {
  const script = `-- it's; a comment\nselect 'a;\\';', "b;", \`c;\`; # d;\n\nselect /*+ e;\n*/ 1--1;;\nselect 'last`;
  expect(split(script)).toEqual([
    [2, `select 'a;\\';', "b;", \`c;\``],
    [4, 'select /*+ e;\n*/ 1--1'],
    [6, "select 'last"],
  ]);
});

test('a versioned comment is a statement, and a plain one is not', () => {
  expect(split('/* a */;\n/*!40101 SET NAMES utf8 */;')).toEqual([[2, '/*!40101 SET NAMES utf8 */']]);
});

test('a backslash is a plain character under NO_BACKSLASH_ESCAPES', () => {
  const splitter = new Splitter();
  splitter.backslashEscapes = false;
  expect(split("select '\\'; select 2", splitter)).toHaveLength(2);
});

const SCRIPT = "select 'é😀';\r\nselect 2";

test.each([
  ['UTF-8', Buffer.from(SCRIPT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${SCRIPT}`)],
  ['UTF-16LE', Buffer.from(SCRIPT, 'utf16le')],
  ['UTF-16LE with a mark', Buffer.from(`\ufeff${SCRIPT}`, 'utf16le')],
  ['UTF-16BE with a mark', Buffer.from(`\ufeff${SCRIPT}`, 'utf16le').swap16()],
])('a script in %s is read, even a byte at a time', async (_, bytes) => {
  const lines: string[] = [];
  for await (const line of scriptLines(Readable.from([...bytes].map((byte) => Buffer.of(byte))))) {
    lines.push(Buffer.from(line, 'latin1').toString());
  }
  expect(lines).toEqual(["select 'é😀';", 'select 2']);
});
