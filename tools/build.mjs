// Builds `dist`: the JavaScript, its type declarations, and the coordinator as one file for Lambda.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });
// Types are checked by `npm run lint`; leaving that out here makes the build quick.
const { status } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);
chmodSync('dist/scripts/lakeplan.js', 0o755);

await build({
  entryPoints: ['infra/run/aws/lambda.ts'],
  outfile: 'dist/lambda/coordinator.mjs',
  bundle: true,
  platform: 'node',
  format: 'esm',
  // The function's runtime: see infra/stacks/shared/coordinator-function.ts.
  target: 'node22',
  // Lambda's runtime brings the SDK.
  external: ['@aws-sdk/*'],
  logLevel: 'warning',
});
writeFileSync('dist/.built', '');
