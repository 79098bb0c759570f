import { checkRepository, loadRepository, type Repository, readRepositoryFiles } from '../../infra/plan/index.js';
import { oneLine, say } from './output.js';

/** For commands that only look: an error in a plan that is being edited must not hide the lake or the other plans. */
export function repositoryToLookAt(root: string): Repository {
  const { repository, diagnostics } = checkRepository(readRepositoryFiles(root));
  const faulty = [...new Set(diagnostics.filter(({ severity }) => severity === 'error').map(({ file }) => file))];
  // Without one of the environments, another could be chosen in its place.
  if (faulty.some((file) => /^plans\/environments\//i.test(file)) || repository.environments.length === 0)
    return loadRepository(root);
  if (faulty.length > 0)
    say(oneLine(`warning: there are errors in ${faulty.join(', ')}. \`lakeplan validate\` shows them.`));
  return repository;
}
