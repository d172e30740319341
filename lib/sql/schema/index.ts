export * from './lookup';
export type * from './table';
