// The application under test. It sends its reads to followers, which keeps the leaders free for orders.
const { UnknownOutcomeError } = require('tidemark');

const SCHEMA = [
  'CREATE TABLE stock (item VARCHAR(40) PRIMARY KEY, units INT NOT NULL CHECK (units >= 0))',
  'CREATE TABLE orders (id VARCHAR(40) PRIMARY KEY, item VARCHAR(40) NOT NULL)',
];
const DUPLICATE_KEY = 1062;

class Shop {
  /** @param {import('tidemark').Client} db */
  constructor(db) {
    this.db = db;
  }

  async install(stock) {
    for (const sql of SCHEMA) await this.db.query(sql);
    for (const entry of Object.entries(stock)) await this.db.query('INSERT INTO stock VALUES (?, ?)', entry);
  }

  /** Returns a token for the customer's cookie. The caller chooses the id, so an order cannot be placed twice. */
  async placeOrder(id, item) {
    try {
      await this.db.transaction(async (tx) => {
        await tx.query('INSERT INTO orders VALUES (?, ?)', [id, item]);
        const sold = await tx.query('UPDATE stock SET units = units - 1 WHERE item = ? AND units > 0', [item]);
        if (sold.affectedRows === 0) throw new Error(`${item} is sold out`);
      });
      return this.db.token;
    } catch (error) {
      if (error instanceof UnknownOutcomeError) return this.placeOrder(id, item);
      if (error.code !== DUPLICATE_KEY) throw error;
      return (await this.db.query('SELECT CURRENT_SCN() AS token')).rows[0].token;
    }
  }

  /** Without the token, a follower may not have the order yet. */
  async findOrder(id, token) {
    const options = { consistency: 'weak', minSnapshot: token };
    return (await this.db.query('SELECT * FROM orders WHERE id = ?', [id], options)).rows[0];
  }

  /** One statement reads one snapshot, so the two numbers agree however stale they are. */
  async report(item) {
    const sql = 'SELECT units, (SELECT COUNT(*) FROM orders WHERE item = ?) AS sold FROM stock WHERE item = ?';
    return (await this.db.query(sql, [item, item], { consistency: 'weak' })).rows[0];
  }
}

module.exports = { Shop };
