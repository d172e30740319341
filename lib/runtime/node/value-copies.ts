import { viewOf } from '../../base/bytes';

const SLAB_BYTES = 16 * 1024;
/** Up to this length a loop over words beats making a view to copy from. */
const SHORT_VALUE_BYTES = 512;
const WORD_BYTES = 4;

/** Copies values out of the buffer that lmdb reuses for each. Its own copy allocates every time. */
export class ValueCopies {
  private source: Buffer | undefined;
  private sourceWords: Int32Array = new Int32Array(0);
  private slab = new ArrayBuffer(0);
  private slabWords = new Int32Array(0);
  private usedWords = 0;

  /** `bytes.length` is a property that lmdb lays over a much larger buffer. */
  of(bytes: Buffer): Buffer {
    const { length } = bytes;
    const words = Math.ceil(length / WORD_BYTES);
    if (length <= SHORT_VALUE_BYTES && bytes !== this.source) this.watch(bytes);
    if (length > SHORT_VALUE_BYTES || words > this.sourceWords.length) {
      return Buffer.from(new Uint8Array(bytes.buffer, bytes.byteOffset, length));
    }
    if (this.usedWords + words > this.slabWords.length) this.startSlab();
    const { sourceWords, slabWords, usedWords } = this;
    for (let word = 0; word < words; word++) slabWords[usedWords + word] = sourceWords[word]!;
    this.usedWords += words;
    return viewOf(this.slab, usedWords * WORD_BYTES, length);
  }

  private watch(bytes: Buffer): void {
    const { buffer, byteOffset, byteLength } = bytes;
    const isAligned = byteOffset % WORD_BYTES === 0;
    this.source = bytes;
    this.sourceWords = isAligned ? new Int32Array(buffer, byteOffset, byteLength >>> 2) : new Int32Array(0);
  }

  private startSlab(): void {
    this.slab = Buffer.allocUnsafeSlow(SLAB_BYTES).buffer;
    this.slabWords = new Int32Array(this.slab);
    this.usedWords = 0;
  }
}
