kind: cdc
source: changes
target: { connection: warehouse, schema: history }
defaults: { topic: hr, key: [id] }
tables:
  - { from: HR.PEOPLE, columns: { id: bigint }, publish: out }
  - { from: HR.TEAMS }
  - { from: HR.SITES }
reports:
  - name: staff
    from: people
    joins: [{ table: teams, match: { team: id }, type: left }]
    columns: { id: people.id, name: people.name, team: teams.name }
    topic: out
