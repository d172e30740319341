export * from './build';
export * from './cast';
export * from './coerce';
export * from './compile';
export * from './conditions';
export * from './expr';
export * from './leaves';
export * from './properties';
