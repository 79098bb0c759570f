// An inventory as a file. It is written by a program and can be large, so it is read more plainly than a plan is.
import { load, YAMLException } from 'js-yaml';
import { validatorOf } from '../document/conform.js';
import { SourceFile } from '../document/source-file.js';
import type { Inventory, InventoryTable } from '../schema/inventory.js';
import { decodeUnicode, plainLines } from '../text/unicode.js';

export const INVENTORY_VERSION = 1;
export const MAX_INVENTORY_BYTES = 128 * 1024 * 1024;
const HEADER = '# What the database holds, without any of its rows. `lakeplan inventory` writes this file.';
const REWRITE = 'Write it anew with `lakeplan inventory`.';

export function inventoryPath(environment: string, connection: string): string {
  return `inventory/${environment}/${connection}.yaml`;
}

/** Each column and index has one line, so that a diff shows just what has changed. */
export function printInventory({ formatVersion, functions, tables }: Inventory): string {
  const lines = [HEADER, `formatVersion: ${formatVersion}`];
  if (functions) lines.push('functions:', ...functions.map((name) => `  - ${inline(name)}`));
  return `${[...lines, tables.length > 0 ? 'tables:' : 'tables: []', ...tables.map(tableText)].join('\n')}\n`;
}

function tableText(table: InventoryTable): string {
  const settings = given(table).map(([key, value]) =>
    Array.isArray(value) && typeof value[0] === 'object'
      ? `${key}:${value.map((item) => `\n      - ${inline(item)}`).join('')}`
      : `${key}: ${inline(value)}`,
  );
  return `  - ${settings.join('\n    ')}`;
}

function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(', ')}]`;
  if (typeof value === 'object' && value)
    return `{ ${given(value)
      .map(([key, inner]) => `${key}: ${inline(inner)}`)
      .join(', ')} }`;
  if (typeof value !== 'string') return String(value);
  if (/^[A-Za-z_][\w.]*$/.test(value) && !/^(true|false|null|yes|no|on|off|y|n)$/i.test(value)) return value;
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(/[\u007f-\u00a0\u2028\u2029\ufeff\ufffe\uffff]/g, escaped);
}

function given(value: object): [string, unknown][] {
  return Object.entries(value).filter(([, inner]) => inner !== undefined);
}

/** `inventory` is absent where the file has an error. */
export function readInventory(path: string, bytes: Uint8Array | string): { file: SourceFile; inventory?: Inventory } {
  const refused = (message: string, text = '', offset = 0): { file: SourceFile } => {
    const file = new SourceFile(path, text);
    file.report(offset, { severity: 'error', rule: 'inventory', message });
    return { file };
  };
  if (bytes.length > MAX_INVENTORY_BYTES) return refused('The file is larger than 128 MiB, which is the limit.');
  const text = plainLines((typeof bytes === 'string' ? bytes : decodeUnicode(bytes)) ?? '');
  let value: Partial<Inventory> | undefined;
  try {
    value = load(text, { maxAliases: 0 }) as Partial<Inventory> | undefined;
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    return refused(`The file cannot be read: ${error.reason}. ${REWRITE}`, text, error.mark?.position);
  }
  if (Number(value?.formatVersion) > INVENTORY_VERSION)
    return refused(
      `A newer lakeplan wrote this inventory, in format ${Number(value?.formatVersion)}. Upgrade lakeplan.`,
    );
  const validate = validatorOf('inventory');
  if (validate(value)) return { file: new SourceFile(path, ''), inventory: value as Inventory };
  const [error] = validate.errors ?? [];
  return refused(`This is no inventory: ${error?.instancePath || 'the file'} ${error?.message}. ${REWRITE}`);
}
