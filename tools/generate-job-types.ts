// Writes the jobs' Python types from the schemas in infra/run/protocol. With --check, it only says if they are current.
// Run it after a build: node dist/tools/generate-job-types.js
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pythonTool } from './python-tools.js';

const SCHEMAS = 'infra/run/protocol';
const TYPES = 'infra/jobs/lakeplan_jobs/protocol';

// A job imports only what Glue ships, so not `typing_extensions`.
const NOT_REQUIRED = `import sys

if sys.version_info >= (3, 11):
    from typing import NotRequired as NotRequired
else:  # Only type checkers read it, so anything that takes a subscript will do.
    from typing import Optional as NotRequired
`;

/** Every named schema, with a reference wherever one stands in another. */
async function definitions(): Promise<Record<string, unknown>> {
  const found: Record<string, unknown> = {};
  const referring = (_key: string, value: { $id?: string } | null): unknown => {
    if (typeof value?.$id !== 'string') return value;
    const { $id, ...schema } = value;
    found[$id] ??= JSON.parse(JSON.stringify(schema, referring));
    return { $ref: `#/$defs/${$id}` };
  };
  for (const file of readdirSync(SCHEMAS).sort()) {
    JSON.stringify(Object.values(await import(`../${SCHEMAS}/${file.replace(/\.ts$/, '.js')}`)), referring);
  }
  return found;
}

async function generate(scratch: string): Promise<Map<string, string>> {
  const [input, output] = [join(scratch, 'schema.json'), join(scratch, 'types')];
  writeFileSync(input, JSON.stringify({ $defs: await definitions() }));
  execFileSync(await pythonTool('codegen', 'datamodel-codegen'), [
    ...['--input', input, '--input-file-type', 'jsonschema', '--output', output, '--skip-root-model'],
    ...['--output-model-type', 'typing.TypedDict', '--target-python-version', '3.11', '--use-double-quotes'],
    ...['--enum-field-as-literal', 'all', '--use-exact-imports', '--formatters', 'builtin', '--disable-future-imports'],
    ...['--custom-file-header', `# Generated from ${SCHEMAS}, which explains each field. Do not edit.`],
  ]);
  const modules = readdirSync(output).map((name): [string, string] => {
    const text = readFileSync(join(output, name), 'utf8');
    return [name, name === '__init__.py' ? text + NOT_REQUIRED : text.replace('from typing_extensions', 'from .')];
  });
  return new Map(modules);
}

const scratch = mkdtempSync(join(tmpdir(), 'lakeplan-types-'));
const wanted = await generate(scratch).finally(() => rmSync(scratch, { recursive: true }));
const present = existsSync(TYPES) ? readdirSync(TYPES).filter((name) => name.endsWith('.py')) : [];
if (process.argv.includes('--check')) {
  const isCurrent = (name: string) => readFileSync(join(TYPES, name), 'utf8') === wanted.get(name);
  if (present.length !== wanted.size || !present.every(isCurrent)) {
    console.error(`${TYPES} is behind its schemas. Run: node dist/tools/generate-job-types.js`);
    process.exitCode = 1;
  }
} else {
  mkdirSync(TYPES, { recursive: true });
  for (const name of present) rmSync(join(TYPES, name));
  for (const [name, text] of wanted) writeFileSync(join(TYPES, name), text);
}
