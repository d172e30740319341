export type * from './admin';
export type * from './definition';
export type * from './expression';
export type * from './query';
export type * from './session';
export type * from './show';
export type * from './statement';
export type * from './write';
