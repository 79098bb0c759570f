// Makes a clone ready to run: installs the npm packages and builds, each only if something has changed.
// Plain JavaScript with no imports but Node's, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

if (Number.parseInt(process.versions.node, 10) < 26) {
  console.error(
    `lakeplan needs Node 26 or later, and this is ${process.versions.node}. Install a newer one from nodejs.org.`,
  );
  process.exit(1);
}

const changedAt = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
const sourcesIn = (folder) =>
  existsSync(folder)
    ? readdirSync(folder, { recursive: true })
        .filter((file) => file.endsWith('.ts'))
        .map((file) => join(folder, file))
    : [];

function run(message, command, args) {
  console.error(message);
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  run('Installing the npm packages (once) ...', 'npm', ['ci', '--no-audit', '--no-fund', '--loglevel=error']);
}
const sources = ['infra', 'scripts', 'demo', 'bench', 'tools'].flatMap(sourcesIn);
if (sources.some((source) => changedAt(source) > changedAt('dist/.built'))) {
  run('Building lakeplan ...', process.execPath, ['tools/build.mjs']);
}
