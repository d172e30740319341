import { TextDecoder } from 'node:util';

const UTF8_MARK = Buffer.from([0xef, 0xbb, 0xbf]);

/** By its byte order mark, or by the zero beside its first character, which in SQL is ASCII. */
function utf16Decoder([first, second]: Buffer): TextDecoder | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return new TextDecoder('utf-16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return new TextDecoder('utf-16be');
  return undefined;
}

async function* asUtf8(input: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let decoder: TextDecoder | undefined;
  for await (let chunk of input) {
    if (head) {
      head = Buffer.concat([head, chunk]);
      if (head.length < UTF8_MARK.length) continue;
      decoder = utf16Decoder(head);
      chunk = head.subarray(UTF8_MARK.equals(head.subarray(0, UTF8_MARK.length)) ? UTF8_MARK.length : 0);
      head = undefined;
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
  }
  if (head && !utf16Decoder(head)) yield head;
}

/** A script's lines in UTF-8, one character per byte, since a dump may hold bytes that are not text. */
export async function* scriptLines(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let partial = '';
  for await (const chunk of asUtf8(input)) {
    const [first = '', ...others] = chunk.toString('latin1').split('\n');
    partial += first;
    for (const next of others) {
      yield partial.endsWith('\r') ? partial.slice(0, -1) : partial;
      partial = next;
    }
  }
  if (partial !== '') yield partial;
}
