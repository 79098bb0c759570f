# yaml-language-server: $schema=../../policies/plan.schema.json
# A large Sybase IQ table, one year at a time. Merging one more part loads only that part.
kind: extract
owner: data-team
source: iq
target: { database: iq_sales }
schedule: on-merge
tables:
  - from: dba.sales_lines
    read: { connections: 8, by: Line ID }
    partitionBy: [month(sold_on)]
    clean: { trim: true, dedupe: true }
    parts:
      - { where: "sold_on < '2025-01-01'", expectRows: 41250000 }
      - { where: "sold_on >= '2025-01-01' AND sold_on < '2026-01-01'", expectRows: 18730000 }
