export * from './classify';
export * from './collation-names';
export * from './describe';
export * from './sql-type';
