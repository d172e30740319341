export * from './compile-fragment';
export * from './grouping';
export * from './messages';
export * from './ordering';
export * from './row-rules';
export * from './spec';
export * from './table-codec';
