# Compares AWS with the main branch each night, and keeps one issue open for as long as they differ.
name: Drift

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions: {}

defaults:
  run:
    working-directory: .

concurrency:
  group: lakeplan-drift

jobs:
  state:
    name: Read the state
    if: vars.LAKEPLAN_ENVIRONMENTS != '' && github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
      id-token: write # to assume the read-only role
    strategy:
      fail-fast: false
      matrix:
        environment: ${{ fromJSON(vars.LAKEPLAN_ENVIRONMENTS || '[""]') }}
    env:
      ENVIRONMENT: ${{ matrix.environment }}
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/lakeplan # zizmor: ignore[self-repository] actionlint refuses the $/ form
        with:
          environment: ${{ matrix.environment }}
      # Drift is no failure of this job. A failure leaves an empty file, which the issue reports as unchecked.
      - name: Read the state
        if: ${{ !cancelled() }}
        run: |
          mkdir -p "$RUNNER_TEMP/state"
          state="$RUNNER_TEMP/state/$ENVIRONMENT.json"
          npx --no -- lakeplan state --env "$ENVIRONMENT" --json > "$state" || test -s "$state"
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: state-${{ matrix.environment }}
          path: ${{ runner.temp }}/state
          retention-days: 1

  issue:
    name: Keep the issue
    needs: state
    if: ${{ !cancelled() && needs.state.result != 'skipped' }}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
      issues: write # to open, update and close the issue
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/lakeplan # zizmor: ignore[self-repository] actionlint refuses the $/ form
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          pattern: state-*
          merge-multiple: true
          path: ${{ runner.temp }}/state
      - run: npx --no -- lakeplan report drift "$RUNNER_TEMP/state"
        env:
          GITHUB_TOKEN: ${{ github.token }}
