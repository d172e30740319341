import { asBuffer } from '../base/bytes';
import { type Frame, FrameKind } from '../gen/tidemark/internal/v1/link';

const EMPTY = new Uint8Array(0);

export const PING: Frame = { kind: FrameKind.PING, id: 0, method: 0, payload: EMPTY };
export const PONG: Frame = { kind: FrameKind.PONG, id: 0, method: 0, payload: EMPTY };

export function textFrame(kind: FrameKind.FAILURE | FrameKind.REFUSAL, id: number, text: string): Frame {
  return { kind, id, method: 0, payload: Buffer.from(text) };
}

export const textOf = (frame: Frame): string => asBuffer(frame.payload).toString();

/** FNV-1a of a method's full name, so that releases agree on it with no table to keep in step. */
export function methodId(fullName: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < fullName.length; at++) hash = Math.imul(hash ^ fullName.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}
