# Deploys the main branch to each environment of LAKEPLAN_ENVIRONMENTS in turn, and stops at the first that fails.
name: Deploy

on:
  push:
    branches: [main]
  workflow_dispatch:
    inputs:
      unlock:
        description: The id of a lock that a killed deploy has left on the state
      unlock-environment:
        description: The environment whose state has that lock

permissions: {}

defaults:
  run:
    working-directory: .

# One deploy at a time. GitHub drops a waiting one for a newer one, which is safe: each deploys the whole tree.
# A re-run, or a run on another branch, is not newer, so it waits apart. The lock on the state keeps it from clashing.
concurrency:
  group: lakeplan-deploy-${{ github.run_attempt == '1' && github.ref || github.run_id }}
  cancel-in-progress: false

jobs:
  deploy:
    name: Deploy
    if: vars.LAKEPLAN_ENVIRONMENTS != '' && github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 55
    environment: ${{ matrix.environment }}
    permissions:
      contents: read
      id-token: write # to assume the deploy role
      pull-requests: write # to report on the merged pull request
    strategy:
      max-parallel: 1
      fail-fast: true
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
          role: deploy
      - name: Refuse a commit that the branch has left behind
        run: npx --no -- lakeplan report current > "$RUNNER_TEMP/deploy.json"
        env:
          GITHUB_TOKEN: ${{ github.token }}
      # A cancellation signals only the step's own process. Behind a shell or npx, Terraform would not hear of it.
      - name: Deploy
        run: exec node_modules/.bin/lakeplan deploy --env "$ENVIRONMENT" ${UNLOCK:+--unlock "$UNLOCK"} --json > "$RUNNER_TEMP/deploy.json"
        env:
          UNLOCK: ${{ inputs.unlock-environment == matrix.environment && inputs.unlock || '' }}
      - name: Report
        if: ${{ !cancelled() }}
        run: npx --no -- lakeplan report deploy "$RUNNER_TEMP/deploy.json" --env "$ENVIRONMENT"
        env:
          GITHUB_TOKEN: ${{ github.token }}
