import { endsTransaction, onlyReads } from './statement-kind';

test.each([
  ['SELECT 1', true],
  [' /* why */ -- and\n # how\n (select 1) union (select 2)', true],
  ['WITH a AS (SELECT 1) SELECT * FROM a', true],
  ['WITH a AS (SELECT 1) DELETE FROM t', false],
  ['/* select */ UPDATE t SET a = 1', false],
  ['/*! INSERT INTO t */ SELECT 1', false],
  ['EXPLAIN ANALYZE DELETE FROM t', false],
  ['/* SELECT', false],
])('%j may be sent twice: %s', (sql, expected) => expect(onlyReads(sql)).toBe(expected));

test.each([
  ['commit', true],
  ['/* tidy */ DROP TABLE t', true],
  ['ROLLBACK', true],
  ['ROLLBACK WORK TO SAVEPOINT a', false],
  ['SELECT "commit"', false],
])('%j ends a transaction: %s', (sql, expected) => expect(endsTransaction(sql)).toBe(expected));
