# yaml-language-server: $schema=../../policies/plan.schema.json
# Each night, turns the new JSON files of every folder of `events` into Parquet that Athena can read.
kind: convert
owner: data-team
source: events # <url>/<table>/dt=YYYYMMDD/*.json.gz
target: { database: events }
schedule: { cron: "30 1 * * *", timezone: Europe/London }
defaults:
  maxRejects: 1% # lines that are not JSON go to <table>_rejects
  clean: { dedupe: true, dedupeArrays: true }
tables:
  - from: "*"
