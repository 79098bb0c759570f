# yaml-language-server: $schema=../../policies/plan.schema.json
# Every version of two Oracle tables, from the changes that DMS sends to Kafka, and a report that joins them.
kind: cdc
owner: data-team
source: changes
target: { connection: warehouse, schema: history }
schedule: { cron: "0 * * * *" }
defaults: { topic: dms.hr, key: [id] }
tables:
  - from: HR.EMPLOYEES
    columns: { id: bigint, salary: "numeric(12,2)", hired_on: date }
    lobs: { columns: [cv], maxBytes: 32768, connection: hr }
  - from: HR.DEPARTMENTS
reports:
  - name: staff
    from: employees
    joins: [{ table: departments, match: { department_id: id }, type: left }]
    columns: { id: employees.id, name: employees.name, department: departments.name }
    topic: reports.staff
