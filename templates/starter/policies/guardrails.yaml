# yaml-language-server: $schema=./guardrails.schema.json
# Limits that every plan must keep to. `lakeplan validate` enforces them.
rules:
  maxWorkers: 20
  maxMonthlyCost: 1000
  # minInterval: 15m
  # requireOwner: true
  # deniedTables: ["*.payroll*"]
  # sensitiveColumns: ["*ssn*", "*card*"]
# environments:
#   prod: { requireTls: true }
# waivers:
#   - { rule: maxWorkers, plan: orders-backfill, reason: one-off load, until: 2027-02-01 }
