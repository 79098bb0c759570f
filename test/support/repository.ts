import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** A new folder, removed when the test run ends. */
export function aFolder() {
  return realpathSync(mkdtempSync(join(process.env.LAKEPLAN_TEST_FOLDER ?? tmpdir(), 'case-')));
}

/** Writes files under a folder. An object is written as JSON, which is YAML too. */
export function writeFiles(root: string, files: Record<string, string | Uint8Array | object>) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    const isRaw = typeof content === 'string' || content instanceof Uint8Array;
    writeFileSync(join(root, path), isRaw ? content : JSON.stringify(content, undefined, 2));
  }
  return root;
}

/** A plan repository with the environment `local`, whose lake is `<root>/lake`. */
export function aRepository({ connections = {}, plans = {}, environment = {}, files = {} }) {
  return writeFiles(aFolder(), {
    'plans/environments/local.yaml': { lake: 'lake', connections, ...environment },
    ...Object.fromEntries(Object.entries(plans).map(([name, plan]) => [`plans/${name}.yaml`, plan as object])),
    ...files,
  });
}
