// Takes synthesized stacks to AWS, through Terraform.
export { BootstrapState } from './bootstrap-state.js';
export { type DeployedState, deployedState } from './deployed-state.js';
export { carryOut, type Proposal, propose, Refusal } from './proposal.js';
export { emptyStack } from './retention.js';
export { loadProposal, saveProposal } from './saved-proposal.js';
export { Terraform } from './terraform.js';
