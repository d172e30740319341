import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';

export const newChallenge = (): Buffer => randomBytes(16);

/**
 * What each end of a link shows the other. The secret never travels, both ends' challenges keep a proof from being
 * replayed, and the side's name keeps it from being reflected.
 */
export function proofsOf(secret: string, ofCaller: Buffer, ofCallee: Buffer): { caller: Buffer; callee: Buffer } {
  const challenges = `${ofCaller.toString('hex')} ${ofCallee.toString('hex')}`;
  const proof = (side: string): Buffer => createHmac('sha256', secret).update(`${side} ${challenges}`).digest();
  return { caller: proof('caller'), callee: proof('callee') };
}

export const sameProof = (shown: Uint8Array, expected: Buffer): boolean =>
  shown.length === expected.length && timingSafeEqual(shown, expected);
