import java.io.StringReader;
import java.math.BigDecimal;
import java.sql.*;
import java.util.*;

/** Its argument is appended to the URL. */
public class JdbcApp {
  static void check(Object actual, Object expected) {
    if (!Objects.deepEquals(actual, expected)) throw new AssertionError(actual + " is not " + expected);
  }

  static List<String> column(ResultSet rows, String name) throws SQLException {
    List<String> values = new ArrayList<>();
    while (rows.next()) values.add(rows.getString(name));
    return values;
  }

  public static void main(String[] args) throws SQLException {
    String database = System.getenv("DATABASE");
    String url = "jdbc:mariadb://127.0.0.1:" + System.getenv("PORT") + "/" + database + "?user=root" + args[0];
    try (Connection db = DriverManager.getConnection(url); Statement sql = db.createStatement()) {
      sql.execute("CREATE TABLE users (id INT PRIMARY KEY, email VARCHAR(50) UNIQUE)");
      sql.execute("CREATE TABLE orders (id BIGINT AUTO_INCREMENT PRIMARY KEY, user_id INT NOT NULL, total DECIMAL(10, 2),"
          + " placed DATETIME(3), paid BOOLEAN, note TEXT, receipt BLOB, FOREIGN KEY (user_id) REFERENCES users (id))");
      check(sql.executeUpdate("INSERT INTO users VALUES (1, 'ann@example.com')"), 1);
      writeAndRead(db, sql);
      describe(db.getMetaData(), database);
      check(db.isValid(5), true);
      check(db.getCatalog(), database);
    }
  }

  static void writeAndRead(Connection db, Statement sql) throws SQLException {
    db.setAutoCommit(false);
    db.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
    check(db.getTransactionIsolation(), Connection.TRANSACTION_REPEATABLE_READ);
    Timestamp placed = Timestamp.valueOf("2026-02-03 04:05:06.789");
    byte[] receipt = {0, -1, 39, 92};
    String text = "INSERT INTO orders (user_id, total, placed, paid, note, receipt) VALUES (1, ?, ?, ?, ?, ?)";
    try (PreparedStatement insert = db.prepareStatement(text, Statement.RETURN_GENERATED_KEYS)) {
      for (int order = 0; order < 3; order++) {
        insert.setBigDecimal(1, new BigDecimal("-12.50"));
        insert.setTimestamp(2, placed);
        insert.setBoolean(3, true);
        insert.setCharacterStream(4, new StringReader("Zo\u00eb"));
        insert.setBytes(5, receipt);
        insert.addBatch();
      }
      check(insert.executeBatch().length, 3);
      check(column(insert.getGeneratedKeys(), "insert_id"), List.of("1", "2", "3"));
    }
    Savepoint kept = db.setSavepoint();
    sql.executeUpdate("DELETE FROM orders");
    db.rollback(kept);
    db.commit();

    try (PreparedStatement select = db.prepareStatement("SELECT * FROM orders WHERE id > ? ORDER BY id")) {
      select.setLong(1, 1);
      select.setMaxRows(1);
      select.setQueryTimeout(5);
      ResultSet row = select.executeQuery();
      check(row.next(), true);
      Object[] values = new Object[row.getMetaData().getColumnCount()];
      for (int index = 0; index < values.length; index++) values[index] = row.getObject(index + 1);
      check(values, new Object[] {2L, 1, new BigDecimal("-12.50"), placed, true, "Zo\u00eb", receipt});
      check(row.getMetaData().isAutoIncrement(1), true);
      check(row.next(), false);
    }
    try {
      sql.executeUpdate("DELETE FROM users");
      throw new AssertionError("a parent row was deleted");
    } catch (SQLIntegrityConstraintViolationException expected) {
      db.rollback();
    }
  }

  static void describe(DatabaseMetaData meta, String database) throws SQLException {
    check(column(meta.getTables(database, null, "%", new String[] {"TABLE"}), "TABLE_NAME"), List.of("orders", "users"));
    check(column(meta.getColumns(database, null, "users", "%"), "TYPE_NAME"), List.of("INT", "VARCHAR"));
    check(column(meta.getPrimaryKeys(database, null, "orders"), "COLUMN_NAME"), List.of("id"));
    check(column(meta.getIndexInfo(database, null, "users", true, true), "COLUMN_NAME").size(), 2);
    check(column(meta.getImportedKeys(database, null, "orders"), "PKTABLE_NAME"), List.of("users"));
    check(column(meta.getExportedKeys(database, null, "users"), "FKCOLUMN_NAME"), List.of("user_id"));
    check(column(meta.getCatalogs(), "TABLE_CAT").contains(database), true);
  }
}
