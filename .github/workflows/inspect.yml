# Has Glue look at a database that nobody's laptop can reach. The source's budget and window hold as for a run.
name: Inspect

on:
  workflow_dispatch:
    inputs:
      command:
        description: doctor checks every connection, self-test also the account, discover drafts a plan, verify compares a plan's tables
        type: choice
        options: [doctor, self-test, discover, verify]
        required: true
      name:
        description: The connection for discover, or the plan for verify
      environment:
        description: Where to run it
        type: environment
        required: true

permissions: {}

defaults:
  run:
    working-directory: .

concurrency:
  group: lakeplan-inspect-${{ inputs.environment }}-${{ inputs.command }}-${{ inputs.name }}

jobs:
  inspect:
    name: Inspect
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 55
    environment: ${{ inputs.environment }}
    permissions:
      contents: read
      id-token: write # to assume the deploy role
    env:
      ENVIRONMENT: ${{ inputs.environment }}
      NAME: ${{ inputs.name }}
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/lakeplan # zizmor: ignore[self-repository] actionlint refuses the $/ form
        with:
          environment: ${{ inputs.environment }}
          role: deploy
      # With `exec`, a cancellation reaches lakeplan, which stops the Glue job.
      - name: Check the connections
        if: inputs.command == 'doctor'
        run: exec node_modules/.bin/lakeplan doctor --remote --env "$ENVIRONMENT"
      - name: Try the account
        if: inputs.command == 'self-test'
        run: exec node_modules/.bin/lakeplan doctor --remote --self-test --env "$ENVIRONMENT"
      # Whoever can read the repository can read this log, so it gets no value of any row.
      - name: Compare the lake with the source
        if: inputs.command == 'verify'
        run: exec node_modules/.bin/lakeplan verify --remote --summary --env "$ENVIRONMENT" -- "$NAME"
      - name: Draft a plan
        if: inputs.command == 'discover'
        run: exec node_modules/.bin/lakeplan discover --remote --env "$ENVIRONMENT" --owner "$GITHUB_ACTOR" -- "$NAME" > "$RUNNER_TEMP/plan.yaml"
      - if: inputs.command == 'discover'
        uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: plan
          path: ${{ runner.temp }}/plan.yaml
          retention-days: 7
