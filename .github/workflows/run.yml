# Starts a deployed plan now. The source's budget and window hold as for any other run.
name: Run a plan

on:
  workflow_dispatch:
    inputs:
      plan:
        description: The plan's name
        required: true
      environment:
        description: Where to run it
        type: environment
        required: true
      table:
        description: Only these lake tables, with commas between them
      restart:
        description: Forget unfinished work and saved cursors, and read everything again, or only those tables
        type: boolean
        default: false

permissions: {}

defaults:
  run:
    working-directory: .

concurrency:
  group: lakeplan-run-${{ inputs.environment }}-${{ inputs.plan }}

jobs:
  run:
    name: Run
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 55
    environment: ${{ inputs.environment }}
    permissions:
      contents: read
      id-token: write # to assume the deploy role
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/lakeplan # zizmor: ignore[self-repository] actionlint refuses the $/ form
        with:
          environment: ${{ inputs.environment }}
          role: deploy
      - name: Run
        run: npx --no -- lakeplan run --env "$ENVIRONMENT" ${TABLE:+--table="$TABLE"} ${RESTART:+--restart} -- "$PLAN"
        env:
          ENVIRONMENT: ${{ inputs.environment }}
          PLAN: ${{ inputs.plan }}
          TABLE: ${{ inputs.table }}
          RESTART: ${{ inputs.restart && 'yes' || '' }}
