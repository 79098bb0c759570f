# The DBA's brake: all plans let go of a connection, and continue once it is resumed.
name: Pause or resume a connection

on:
  workflow_dispatch:
    inputs:
      action:
        description: What to do
        type: choice
        options: [pause, resume]
        required: true
      connection:
        description: The connection's name
        required: true
      environment:
        description: Its environment
        type: environment
        required: true
      reason:
        description: Why it is paused

permissions: {}

defaults:
  run:
    working-directory: .

concurrency:
  group: lakeplan-pause-${{ inputs.environment }}-${{ inputs.connection }}

jobs:
  pause:
    name: Pause or resume
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 10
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
      - name: Pause
        if: inputs.action == 'pause'
        run: npx --no -- lakeplan pause --env "$ENVIRONMENT" --reason="${REASON:+$REASON, }by $GITHUB_ACTOR" -- "$CONNECTION"
        env:
          ENVIRONMENT: ${{ inputs.environment }}
          CONNECTION: ${{ inputs.connection }}
          REASON: ${{ inputs.reason }}
      - name: Resume
        if: inputs.action == 'resume'
        run: npx --no -- lakeplan resume --env "$ENVIRONMENT" -- "$CONNECTION"
        env:
          ENVIRONMENT: ${{ inputs.environment }}
          CONNECTION: ${{ inputs.connection }}
