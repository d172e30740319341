import datetime
import decimal
import os

import pymysql
import pymysql.cursors


def connect(**options):
    return pymysql.connect(
        host="127.0.0.1", port=int(os.environ["PORT"]), user="root", database=os.environ["DATABASE"], **options
    )


def rows(connection, sql, args=None):
    with connection.cursor() as cursor:
        cursor.execute(sql, args)
        return list(cursor.fetchall())


writer, reader = connect(), connect(autocommit=True)
assert not writer.get_autocommit()
rows(
    writer,
    """CREATE TABLE events (
      id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40), amount DECIMAL(10, 2), ratio DOUBLE,
      day DATE, at DATETIME(6), took TIME, payload BLOB)""",
)

event = (
    "it's \\ 100% 😀",
    decimal.Decimal("-12.50"),
    0.1,
    datetime.date(2026, 2, 3),
    datetime.datetime(2026, 2, 3, 4, 5, 6, 7),
    datetime.timedelta(hours=30, seconds=1),
    bytes(range(256)),
)
with writer.cursor() as cursor:
    insert = "INSERT INTO events (name, amount, ratio, day, at, took, payload) VALUES (%s, %s, %s, %s, %s, %s, %s)"
    assert cursor.executemany(insert, [event] * 300) == 300
    assert cursor.lastrowid == 1
assert rows(reader, "SELECT COUNT(*) FROM events") == [(0,)]
writer.commit()
assert rows(reader, "SELECT * FROM events WHERE id IN %s", [(2, 999)]) == [(2, *event)]

rows(writer, "DELETE FROM events")
writer.rollback()
with reader.cursor(pymysql.cursors.SSDictCursor) as cursor:
    cursor.execute("SELECT id, payload FROM events")
    assert sum(row["id"] for row in cursor) == 300 * 301 // 2

try:
    rows(writer, "INSERT INTO events (id) VALUES (1)")
    raise AssertionError("a duplicate key was accepted")
except pymysql.IntegrityError as error:
    assert error.args[0] == 1062
writer.ping(reconnect=False)
writer.select_db(os.environ["DATABASE"])
rows(writer, "SELECT 1 / 0")
assert writer.show_warnings()[0][1] == 1365
