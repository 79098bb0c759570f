name: Set up lakeplan
description: Installs lakeplan and, given an environment, installs Terraform and signs in to AWS through OIDC.

inputs:
  environment:
    description: The name of a file in plans/environments. Without it, nothing touches AWS.
    default: ""
  role:
    description: "`plan`, which only reads, or `deploy`."
    default: plan

runs:
  using: composite
  steps:
    - uses: actions/setup-node@48b55a011bda9f5d6aeb4c2d9c7362e8dae4041e # v6.4.0
      with:
        node-version: 26
        package-manager-cache: false
    - run: |
        npm ci
        # In lakeplan's own repository, npm links no command.
        [ -e node_modules/.bin/lakeplan ] || ln -s ../../dist/scripts/lakeplan.js node_modules/.bin/lakeplan
      shell: bash
      working-directory: .
    - if: inputs.environment != ''
      uses: hashicorp/setup-terraform@5e8dbf3c6d9deaf4193ca7a8fb23f2ac83bb6c85 # v4.0.0
      with:
        terraform_version: 1.11.4
        terraform_wrapper: false
    - if: inputs.environment != ''
      id: aws
      run: npx --no -- lakeplan report role "$ROLE" --env "$ENVIRONMENT" >> "$GITHUB_OUTPUT"
      shell: bash
      working-directory: .
      env:
        ENVIRONMENT: ${{ inputs.environment }}
        ROLE: ${{ inputs.role }}
    - if: inputs.environment != ''
      uses: aws-actions/configure-aws-credentials@8df5847569e6427dd6c4fb1cf565c83acfa8afa7 # v6.0.0
      with:
        role-to-assume: ${{ steps.aws.outputs.role }}
        aws-region: ${{ steps.aws.outputs.region }}
