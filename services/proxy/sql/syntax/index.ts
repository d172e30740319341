export { MYSQL_VERSION_ID } from './lexer';
export * from './limits';
export { parseExpression, parseQuery, parseStatement } from './parse';
export { printExpression, printNames, printQuery, printTableName, quoteName, quoteString } from './print';
export { shapeOf, type Shape } from './shape';
export { splitStatements } from './split';
export { mapColumns, mapTables, nodesOf } from './walk';
