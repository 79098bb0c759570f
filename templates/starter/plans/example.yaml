# yaml-language-server: $schema=../policies/plan.schema.json
# Turns the JSON lines under samples/ into Parquet. It needs no database: lakeplan run example
kind: convert
owner: data-team
source: samples
target: { database: example }
schedule: none
tables:
  - from: visits
