// Follows the tutorial and the guides word for word.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { EXECUTABLE } from '../support/cli.js';
import { aPostgresDatabase } from '../support/postgres.js';
import { aFolder, writeFiles } from '../support/repository.js';

const afterTutorial = aFolder();
let shop: Awaited<ReturnType<typeof aPostgresDatabase>>;

const squeezed = (text: string) => text.replace(/\s+/g, ' ');

/** Each command must succeed, unless its comment gives another exit code. Answers with all that they print. */
function runCommands(cwd: string, commands: string) {
  const script = commands.replace(/^(.*?) +# exits with (\d)$/gm, 'code=0; $1 || code=$?; test $code = $2');
  const author = { GIT_AUTHOR_NAME: 'A', GIT_COMMITTER_NAME: 'A', EMAIL: 'a@example.com' };
  const env = { ...process.env, ...author, SHOP_LOGIN: JSON.stringify(shop.server.login) };
  return new Promise<string>((resolve, reject) =>
    execFile('bash', ['-ec', `exec 2>&1\n${script.replaceAll(' && ', '\n')}`], { cwd, env }, (error, output) =>
      error ? reject(new Error(`${commands}\n${output}`)) : resolve(output),
    ),
  );
}

/** A `yaml` block is the file that its first line names, and a `text` block is part of the last commands' output. */
async function follow(page: string, cwd: string) {
  const text = readFileSync(page, 'utf8').replaceAll('jdbc:postgresql://127.0.0.1:15439/shop', shop.connection.url);
  let output = '';
  for (const [, kind, block] of text.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (kind === 'yaml') writeFiles(cwd, { [/^# (\S+)/.exec(block)[1]]: block });
    else if (kind === 'text') for (const line of block.trim().split('\n')) expect(squeezed(output)).toContain(line);
    // This test starts the shop itself, and package.test.ts installs the package.
    else if (!/^npm /m.test(block)) output = await runCommands(cwd, block);
  }
  expect(output).not.toBe('');
}

beforeAll(async () => {
  shop = await aPostgresDatabase(readFileSync('demo/shop.sql', 'utf8'));
  mkdirSync(`${afterTutorial}/node_modules/.bin`, { recursive: true });
  symlinkSync(EXECUTABLE, `${afterTutorial}/node_modules/.bin/lakeplan`);
  writeFiles(afterTutorial, { 'package.json': { private: true } });
  await follow('docs/tutorial.md', afterTutorial);
});

test.each(['large-table', 'fresh-schema', 'personal-data', 'failed-run'])(
  'after the tutorial, the guide %s works',
  (name) => {
    const copy = aFolder();
    cpSync(afterTutorial, copy, { recursive: true });
    return follow(`docs/guides/${name}.md`, copy);
  },
);
