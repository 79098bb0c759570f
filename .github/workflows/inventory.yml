# Has Glue write each committed inventory anew once a day, inside its connection's window, and opens a pull request
# when the database has changed. Start it by hand to get a connection's first inventory.
name: Inventory

on:
  schedule:
    # Often enough to meet a window. If you change the hours between starts, change --every below.
    - cron: "23 */6 * * *"
  workflow_dispatch:
    inputs:
      connection:
        description: The connection's name
        required: true
      environment:
        description: Where it is
        type: environment
        required: true

permissions: {}

defaults:
  run:
    working-directory: .

concurrency:
  group: lakeplan-inventory-${{ inputs.environment }}-${{ inputs.connection }}

jobs:
  due:
    name: Find what is due
    if: vars.LAKEPLAN_ENVIRONMENTS != '' && github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: read
    outputs:
      inventories: ${{ steps.due.outputs.inventories }}
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/lakeplan # zizmor: ignore[self-repository] actionlint refuses the $/ form
      - id: due
        run: npx --no -- lakeplan report due --every 6 --among "$ENVIRONMENTS" ${CONNECTION:+--env "$ENVIRONMENT" --connection "$CONNECTION"} >> "$GITHUB_OUTPUT"
        env:
          ENVIRONMENTS: ${{ vars.LAKEPLAN_ENVIRONMENTS }}
          ENVIRONMENT: ${{ inputs.environment }}
          CONNECTION: ${{ inputs.connection }}

  refresh:
    name: Refresh
    needs: due
    if: needs.due.outputs.inventories != '[]'
    runs-on: ubuntu-latest
    timeout-minutes: 55
    environment: ${{ matrix.inventory.environment }}
    permissions:
      contents: write # for the pull request's branch
      id-token: write # to assume the deploy role
      pull-requests: write # to open it and comment
      statuses: write # for the check Validate
    strategy:
      fail-fast: false
      matrix:
        inventory: ${{ fromJSON(needs.due.outputs.inventories) }}
    env:
      ENVIRONMENT: ${{ matrix.inventory.environment }}
      CONNECTION: ${{ matrix.inventory.connection }}
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/lakeplan # zizmor: ignore[self-repository] actionlint refuses the $/ form
        with:
          environment: ${{ matrix.inventory.environment }}
          role: deploy
      - name: Read the catalog
        run: exec node_modules/.bin/lakeplan inventory --remote --env "$ENVIRONMENT" -- "$CONNECTION"
      # A pull request that this token opens starts no workflow, so this step also reviews and validates it.
      - name: Propose the change
        run: npx --no -- lakeplan report inventory --env "$ENVIRONMENT" -- "$CONNECTION"
        env:
          GITHUB_TOKEN: ${{ github.token }}
