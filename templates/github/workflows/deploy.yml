# Deploys the main branch to each environment of LAKEPLAN_ENVIRONMENTS in turn, and stops at the first that fails.
name: Deploy

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions: {}

# One deploy at a time. GitHub drops a waiting one for a newer one, which is safe: each deploys the whole tree.
concurrency:
  group: lakeplan-deploy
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
      - name: Deploy
        run: npx --no -- lakeplan deploy --env "$ENVIRONMENT" --json > "$RUNNER_TEMP/deploy.json"
      - name: Report
        if: ${{ !cancelled() }}
        run: npx --no -- lakeplan report deploy "$RUNNER_TEMP/deploy.json" --env "$ENVIRONMENT"
        env:
          GITHUB_TOKEN: ${{ github.token }}
