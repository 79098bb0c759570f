# yaml-language-server: $schema=../policies/plan.schema.json
kind: extract
owner: finance
source: shop
target: { database: shop_reports, format: csv, files: 1 }
tables:
  - name: sales_by_category
    query: |
      SELECT p.category, sum(l.quantity) AS items, sum(l.quantity * l.unit_price) AS revenue
      FROM order_lines l JOIN products p ON p.id = l.product_id
      GROUP BY p.category
    expectRows: 5
