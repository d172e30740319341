export interface ErrorKind {
  readonly code: number;
  readonly sqlState: string;
}

export const errorKind = (code: number, sqlState = 'HY000'): ErrorKind => ({ code, sqlState });

/** MySQL's numbers, and OceanBase's from 4012 up. A kind that one module alone raises is declared in that module. */
export const ER = {
  DB_CREATE_EXISTS: errorKind(1007),
  DB_DROP_EXISTS: errorKind(1008),
  DISK_FULL: errorKind(1021),
  OUT_OF_SORT_MEMORY: errorKind(1038, 'HY001'),
  TOO_MANY_CONNECTIONS: errorKind(1040, '08004'),
  BAD_HANDSHAKE: errorKind(1043, '08S01'),
  DB_ACCESS_DENIED: errorKind(1044, '42000'),
  ACCESS_DENIED: errorKind(1045, '28000'),
  NO_DB: errorKind(1046, '3D000'),
  UNKNOWN_COMMAND: errorKind(1047, '08S01'),
  BAD_NULL: errorKind(1048, '23000'),
  BAD_DB: errorKind(1049, '42000'),
  TABLE_EXISTS: errorKind(1050, '42S01'),
  BAD_TABLE: errorKind(1051, '42S02'),
  AMBIGUOUS_COLUMN: errorKind(1052, '23000'),
  SERVER_SHUTDOWN: errorKind(1053, '08S01'),
  BAD_FIELD: errorKind(1054, '42S22'),
  WRONG_FIELD_WITH_GROUP: errorKind(1055, '42000'),
  TOO_LONG_IDENT: errorKind(1059, '42000'),
  DUP_FIELD_NAME: errorKind(1060, '42S21'),
  DUP_KEY_NAME: errorKind(1061, '42000'),
  DUP_ENTRY: errorKind(1062, '23000'),
  PARSE: errorKind(1064, '42000'),
  EMPTY_QUERY: errorKind(1065, '42000'),
  NON_UNIQUE_TABLE: errorKind(1066, '42000'),
  TOO_LONG_KEY: errorKind(1071, '42000'),
  NO_SUCH_THREAD: errorKind(1094),
  UNKNOWN: errorKind(1105),
  INVALID_GROUP_FUNC_USE: errorKind(1111),
  WRONG_VALUE_COUNT: errorKind(1136, '21S01'),
  NO_SUCH_TABLE: errorKind(1146, '42S02'),
  PACKET_TOO_LARGE: errorKind(1153, '08S01'),
  UNKNOWN_VARIABLE: errorKind(1193),
  TRANSACTION_TOO_LARGE: errorKind(1197),
  LOCK_WAIT_TIMEOUT: errorKind(1205),
  WRONG_ARGUMENTS: errorKind(1210),
  DEADLOCK: errorKind(1213, '40001'),
  WRONG_VALUE_FOR_VARIABLE: errorKind(1231, '42000'),
  NOT_SUPPORTED: errorKind(1235, '0A000'),
  OPERAND_COLUMNS: errorKind(1241, '21000'),
  SUBQUERY_ROWS: errorKind(1242, '21000'),
  OUT_OF_RANGE: errorKind(1264, '22003'),
  DATA_TRUNCATED: errorKind(1265, '01000'),
  TRUNCATED_WRONG_VALUE: errorKind(1292, '22007'),
  DOES_NOT_EXIST: errorKind(1305, '42000'),
  INTERRUPTED: errorKind(1317, '70100'),
  NO_DEFAULT: errorKind(1364),
  DIVISION_BY_ZERO: errorKind(1365, '22012'),
  WRONG_VALUE_FOR_FIELD: errorKind(1366),
  DATA_TOO_LONG: errorKind(1406, '22001'),
  TABLE_DEFINITION_CHANGED: errorKind(1412),
  TOO_DEEP: errorKind(1436),
  DATA_OUT_OF_RANGE: errorKind(1690, '22003'),
  READ_ONLY_TRANSACTION: errorKind(1792, '25006'),
  MALFORMED_PACKET: errorKind(1835),
  STATEMENT_TIMEOUT: errorKind(4012),
  TRANSACTION_TIMEOUT: errorKind(4012, '25000'),
  COMMIT_UNKNOWN: errorKind(4012, '25000'),
  SNAPSHOT_TOO_OLD: errorKind(4138),
  ROLLED_BACK: errorKind(6002, '40000'),
  TRANSACTION_KILLED: errorKind(6002, '25000'),
  CANNOT_SERIALIZE: errorKind(6235, '25000'),
} as const;

/** An error that a client is meant to see. */
export class SqlError extends Error {
  override readonly name = 'SqlError';
  readonly code: number;
  readonly sqlState: string;

  constructor(kind: ErrorKind, message: string) {
    super(message);
    this.code = kind.code;
    this.sqlState = kind.sqlState;
  }

  is(kind: ErrorKind): boolean {
    return this.code === kind.code && this.sqlState === kind.sqlState;
  }
}

export function notSupported(feature: string): SqlError {
  return new SqlError(ER.NOT_SUPPORTED, `Tidemark does not support ${feature}`);
}
