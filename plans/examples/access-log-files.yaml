# yaml-language-server: $schema=../../policies/plan.schema.json
# A Yugabyte table, read with a client certificate, as one compressed file. The format could be json or parquet.
kind: extract
owner: data-team
source: logs
target: { database: log_exports, format: csv, compression: gzip, files: 1 }
schedule: none
tables:
  - from: web.access_log
