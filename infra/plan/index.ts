// YAML files -> checked plans with every default filled in.
export { isRepositoryFile, type RepositoryFiles, readRepositoryFiles } from './document/files.js';
export type * from './model/index.js';
export { type CheckedRepository, checkRepository, loadRepository } from './repository.js';
