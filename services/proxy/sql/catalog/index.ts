export type * from './catalog';
export * from './names';
export * from './reader';
