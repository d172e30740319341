export * from './context';
export * from './decimal';
export * from './value';
