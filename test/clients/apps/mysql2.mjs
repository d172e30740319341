import assert from 'node:assert/strict';
import mysql from 'mysql2/promise';
import { target } from './target.mjs';

const pool = mysql.createPool({ ...target, connectionLimit: 8 });
await pool.query(`CREATE TABLE accounts (
  id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(40) NOT NULL, balance DECIMAL(12, 2) NOT NULL,
  active BOOLEAN, opened DATETIME(3), profile JSON, photo BLOB
) PARTITION BY HASH (id) PARTITIONS 4`);

const row = {
  name: "O'Zoë 😀",
  balance: '100.00',
  active: 1,
  opened: new Date(1.8e12 + 123),
  photo: Buffer.of(0, 255),
};
const [inserted] = await pool.query('INSERT INTO accounts SET ?', row);
const [executed] = await pool.execute(
  'INSERT INTO accounts (name, balance, active, opened, photo, profile) VALUES (?, ?, ?, ?, ?, ?)',
  [row.name, 100, true, row.opened, row.photo, { tags: ['a'] }],
);
assert.deepEqual([inserted.insertId, executed.insertId], [1, 2]);
for (const method of ['query', 'execute']) {
  const [rows] = await pool[method]('SELECT name, balance, active, opened, photo FROM accounts WHERE id <= ?', [2]);
  assert.deepEqual(rows, [row, row]);
  const [[{ tag }]] = await pool[method](
    "SELECT JSON_UNQUOTE(JSON_EXTRACT(profile, '$.tags[0]')) tag FROM accounts WHERE id = 2",
  );
  assert.equal(tag, 'a');
}

async function transfer(amount) {
  const connection = await pool.getConnection();
  await connection.beginTransaction();
  await connection.execute('UPDATE accounts SET balance = balance - ? WHERE id = 1', [amount]);
  await connection.execute('UPDATE accounts SET balance = balance + ? WHERE id = 2', [amount]);
  await (amount % 2 ? connection.rollback() : connection.commit());
  connection.release();
}
await Promise.all(Array.from({ length: 20 }, (_, amount) => transfer(amount)));

const connection = await pool.getConnection();
const streamed = await connection.connection.query('SELECT balance FROM accounts ORDER BY id').stream().toArray();
assert.deepEqual(streamed, [{ balance: '10.00' }, { balance: '190.00' }]);
await connection.ping();
await assert.rejects(pool.query('INSERT INTO accounts SET ?', { ...row, id: 1 }), { code: 'ER_DUP_ENTRY' });
await pool.end();
