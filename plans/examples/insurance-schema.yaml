# yaml-language-server: $schema=../../policies/plan.schema.json
# A whole SQL Server schema. Two tables are filtered, and each waits for its parent.
kind: extract
owner: data-team
source: policies
target: { database: insurance_raw }
schedule: { cron: "30 1 * * mon-fri", timezone: Europe/London }
tables:
  - from: cover.*
  - from: cover.contracts
    where: broker_id IN (SELECT id FROM cover.brokers WHERE region = 'north')
    after: [brokers]
  - from: cover.claims
    where: status <> 'withdrawn'
    after: [contracts]
