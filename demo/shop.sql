-- A small shop with generated data. Every value follows from its row number, so each start gives the same shop.
CREATE TABLE customers (
  id integer PRIMARY KEY,
  email text NOT NULL,
  country char(2) NOT NULL,
  joined_on date NOT NULL
);
INSERT INTO customers
SELECT n, 'customer' || n || '@example.com', (ARRAY['GB', 'DE', 'FR', 'JP', 'BR'])[1 + (hashint4(n) & 1023) % 5],
  date '2024-01-01' + (hashint4(n + 1) & 511)
FROM generate_series(1, 500) n;

CREATE TABLE products (
  id integer PRIMARY KEY,
  "Product Name" text NOT NULL,
  category text NOT NULL,
  price numeric(8, 2) NOT NULL,
  details jsonb
);
INSERT INTO products
SELECT n, initcap(category) || ' no. ' || n, category, 2 + (hashint4(n) & 4095) / 100.0,
  CASE WHEN n % 3 = 0 THEN jsonb_build_object('organic', true, 'grams', 50 * (1 + n % 5)) END
FROM generate_series(1, 40) n, LATERAL (SELECT (ARRAY['tea', 'coffee', 'cocoa', 'cups', 'pots'])[1 + n % 5]) c (category);

CREATE TABLE orders (
  id bigint PRIMARY KEY,
  customer_id integer NOT NULL REFERENCES customers,
  status text NOT NULL,
  ordered_at timestamptz NOT NULL
);
INSERT INTO orders
SELECT n, 1 + (hashint4(n) & 65535) % 500,
  CASE WHEN n % 25 = 0 THEN 'draft' WHEN n % 11 = 0 THEN 'returned' ELSE 'shipped' END,
  timestamptz '2026-01-01 00:00Z' + n * interval '52 minutes'
FROM generate_series(1, 5000) n;

CREATE TABLE order_lines (
  order_id bigint REFERENCES orders,
  line smallint,
  product_id integer NOT NULL REFERENCES products,
  quantity smallint NOT NULL,
  unit_price numeric(8, 2) NOT NULL,
  PRIMARY KEY (order_id, line)
);
INSERT INTO order_lines
SELECT o.id, line, p.id, 1 + (hashint8(o.id * line) & 3), p.price
FROM orders o, generate_series(1, 1 + o.id % 4) line, products p
WHERE p.id = 1 + (hashint8(o.id * 7 + line) & 65535) % 40;

CREATE TABLE audit_log (at timestamptz NOT NULL, entry text NOT NULL);
INSERT INTO audit_log VALUES ('2026-01-01 00:00Z', 'The example plan leaves this table out.');

ANALYZE;
