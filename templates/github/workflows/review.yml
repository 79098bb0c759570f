# Validates a pull request's plans and comments on what merging it does.
# The repository variable LAKEPLAN_ENVIRONMENTS, such as ["dev", "prod"], adds Terraform's plan and past runs.
name: Review

on:
  pull_request:
    # `edited` is how GitHub tells of a new base branch.
    types: [opened, synchronize, reopened, edited]
  # A merge queue waits for the check Validate, on the pull requests taken together.
  merge_group:

permissions: {}

defaults:
  run:
    working-directory: .

concurrency:
  group: lakeplan-review-${{ github.event.pull_request.number || github.ref }}
  cancel-in-progress: true

jobs:
  validate:
    name: Validate
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/lakeplan # zizmor: ignore[self-repository] actionlint refuses the $/ form
      - run: npx --no -- lakeplan validate

  terraform:
    name: Terraform plan
    needs: validate
    # Forks and Dependabot get no OIDC token.
    if: >-
      vars.LAKEPLAN_ENVIRONMENTS != ''
      && github.event.pull_request.head.repo.full_name == github.repository
      && github.event.pull_request.user.login != 'dependabot[bot]'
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
      - name: Plan
        run: |
          mkdir -p "$RUNNER_TEMP"/aws/{terraform,runs}
          npx --no -- lakeplan deploy --env "$ENVIRONMENT" --plan-only "$RUNNER_TEMP/aws/terraform/$ENVIRONMENT.json"
          npx --no -- lakeplan report runs --env "$ENVIRONMENT" > "$RUNNER_TEMP/aws/runs/$ENVIRONMENT.json"
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: aws-${{ matrix.environment }}
          path: ${{ runner.temp }}/aws
          retention-days: 1

  comment:
    name: Comment
    needs: terraform
    # Also when validation has failed, or there is no AWS account yet.
    if: ${{ !cancelled() && github.event_name == 'pull_request' }}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
      pull-requests: write # for the comment
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: ./.github/actions/lakeplan # zizmor: ignore[self-repository] actionlint refuses the $/ form
      - if: needs.terraform.result != 'skipped'
        uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          pattern: aws-*
          merge-multiple: true
          path: ${{ runner.temp }}/aws
      - name: Review
        run: |
          mkdir -p "$RUNNER_TEMP"/aws/{terraform,runs}
          npx --no -- lakeplan review --base "origin/$GITHUB_BASE_REF" --post \
            --terraform-plan "$RUNNER_TEMP/aws/terraform" --past-runs "$RUNNER_TEMP/aws/runs"
        env:
          GITHUB_TOKEN: ${{ github.token }}
