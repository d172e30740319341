export const NO_BYTES = new Uint8Array(0);
export const MIB = 1024 * 1024;
