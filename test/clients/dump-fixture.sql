SET NAMES utf8mb4;

CREATE TABLE customers (
  id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY,
  name VARCHAR(60) NOT NULL COMMENT 'it''s a name',
  code CHAR(4) COLLATE utf8mb4_bin UNIQUE,
  town VARCHAR(30) CHARACTER SET latin1,
  tier ENUM('basic', 'gold') NOT NULL DEFAULT 'basic',
  seen TIMESTAMP(3) NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3)
);

CREATE TABLE bills (
  id BIGINT PRIMARY KEY,
  customer INT UNSIGNED,
  total DECIMAL(30, 4) CHECK (total <> 0),
  ratio DOUBLE,
  due DATE,
  took TIME(6),
  flags BIT(9),
  details JSON,
  note TEXT,
  scan MEDIUMBLOB,
  KEY by_due (due, id),
  CONSTRAINT billed FOREIGN KEY (customer) REFERENCES customers (id) ON DELETE CASCADE
);

CREATE TABLE readings (id INT PRIMARY KEY, value FLOAT) PARTITION BY HASH (id) PARTITIONS 4;

CREATE TABLE visits (day INT NOT NULL, page VARCHAR(20))
PARTITION BY RANGE (day) (PARTITION early VALUES LESS THAN (10), PARTITION late VALUES LESS THAN MAXVALUE);

CREATE VIEW owed AS
SELECT c.name, SUM(b.total) AS total FROM customers c JOIN bills b ON b.customer = c.id GROUP BY c.name;

INSERT INTO customers VALUES
  (1, 'Zoë 😀 中', 'aB', 'Malmö', 'gold', '2026-02-03 04:05:06.789'),
  (7, 'quote '' " \\ ; -- \r\n', NULL, NULL, 'basic', NULL);

INSERT INTO bills VALUES
  (-9223372036854775808, 1, 12345678901234567890.1234, 1.5e-300, '2026-12-31', '-838:59:58.000001', b'100000001',
   '{"a": [1, "é"]}', REPEAT('long ', 5000), x'00FF27225C0A0D1AC328'),
  (2, 7, -0.0001, NULL, NULL, NULL, NULL, NULL, '', '');

INSERT INTO readings SELECT seq, seq / 8 FROM seq_1_to_5000;
INSERT INTO visits VALUES (1, 'a'), (1, 'a'), (99, NULL);
