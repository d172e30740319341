import { copyBytes, spanOf, type Span } from '../../base/bytes';

const SLAB_BYTES = 16 * 1024;
/** Up to this length a loop over words beats making a view to copy from. */
const SHORT_VALUE_BYTES = 512;
const WORD_BYTES = 4;

const wordsFor = (bytes: number): number => Math.ceil(bytes / WORD_BYTES);

/** Copies keys and values out of the buffers that lmdb reuses for each. Its own copy allocates every time. */
export class SlabCopies {
  private source: Buffer | undefined;
  private sourceWords: Int32Array = new Int32Array(0);
  private slab = Buffer.alloc(0);
  private slabWords = new Int32Array(0);
  private usedWords = 0;

  key(source: Buffer, start: number, end: number): Span {
    const copy = this.claim(end - start);
    copyBytes(source, start, end, copy.bytes, copy.start);
    return copy;
  }

  /** `source.length` is a property that lmdb lays over a much larger buffer. */
  value(source: Buffer): Span {
    const { length } = source;
    const words = wordsFor(length);
    if (length <= SHORT_VALUE_BYTES && source !== this.source) this.watch(source);
    if (length > SHORT_VALUE_BYTES || words > this.sourceWords.length) {
      return spanOf(Buffer.from(new Uint8Array(source.buffer, source.byteOffset, length)));
    }
    const copy = this.claim(length);
    const { sourceWords, slabWords } = this;
    const first = this.usedWords - words;
    for (let word = 0; word < words; word++) slabWords[first + word] = sourceWords[word]!;
    return copy;
  }

  private claim(length: number): Span {
    const words = wordsFor(length);
    if (this.usedWords + words > this.slabWords.length) this.startSlab();
    const start = this.usedWords * WORD_BYTES;
    this.usedWords += words;
    return { bytes: this.slab, start, end: start + length };
  }

  private watch(source: Buffer): void {
    const { buffer, byteOffset, byteLength } = source;
    const isAligned = byteOffset % WORD_BYTES === 0;
    this.source = source;
    this.sourceWords = isAligned ? new Int32Array(buffer, byteOffset, byteLength >>> 2) : new Int32Array(0);
  }

  private startSlab(): void {
    this.slab = Buffer.allocUnsafeSlow(SLAB_BYTES);
    this.slabWords = new Int32Array(this.slab.buffer);
    this.usedWords = 0;
  }
}
