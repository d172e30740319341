export * from './key';
export * from './key-probe';
export * from './row';
export * from './value-stream';
