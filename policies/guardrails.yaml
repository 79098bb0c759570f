# yaml-language-server: $schema=./guardrails.schema.json
# Limits that every plan in this repository must keep to: see docs/reference/guardrails.md.
rules:
  maxWorkers: 20
  workerTypes: [G.025X, G.1X, G.2X]
  minInterval: 15m
  maxMonthlyCost: 500
  sensitiveColumns: ["*ssn*", "*card_number*"]
environments:
  prod: { requireOwner: true }
