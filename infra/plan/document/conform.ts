import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import { packageRoot } from '../package-root.js';
import type { Specs } from '../schema/index.js';
import { describeViolation, intendedKey, type Violation } from './schema-messages.js';
import type { SourceFile } from './source-file.js';
import { type Collection, keyAt, plainValue, type TreeNode } from './tree.js';

const validators = new Map<keyof Specs, ValidateFunction>();

/**
 * Reports all that breaks the schema and takes it out of the tree, so that the rest can still be checked for meaning.
 * Of what is left, only a required key of the top level can be missing.
 */
export function conform<Role extends keyof Specs>(
  role: Role,
  tree: Collection,
  file: SourceFile,
): Partial<Specs[Role]> {
  const validate = validatorOf(role);
  for (let reported = false; ;) {
    const value = plainValue(tree) as Partial<Specs[Role]>;
    if (validate(value)) return value;
    const violations = locate(validate.errors ?? [], tree);
    if (violations.filter((violation) => readAsText(violation) || readAsEmpty(violation)).length > 0) continue;
    if (!reported) report(violations, file);
    reported = true;
    if (violations.filter(takeOut).length === 0) return value;
  }
}

export function validatorOf(role: keyof Specs): ValidateFunction {
  let validate = validators.get(role);
  if (!validate) {
    const schema = JSON.parse(readFileSync(join(packageRoot(), 'policies', `${role}.schema.json`), 'utf8'));
    // The schemas are tested, so each start can do without checking and optimizing them.
    const quickly = {
      strict: false,
      strictNumbers: true,
      meta: false,
      validateSchema: false,
      code: { optimize: false },
    };
    validate = new Ajv({ allErrors: true, verbose: true, ownProperties: true, ...quickly }).compile(schema);
    validators.set(role, validate);
  }
  return validate;
}

function locate(errors: readonly ErrorObject[], tree: Collection): Violation[] {
  return errors
    .filter((error) => error.keyword !== 'if')
    .map((error) => {
      let found: Violation = { error, node: tree, key: '', path: [] };
      for (const step of error.instancePath.split('/').slice(1)) {
        const parent = found.node as Collection;
        const key = keyAt(parent, step.replaceAll('~1', '/').replaceAll('~0', '~'));
        const path = parent.kind === 'list' ? found.path : [...found.path, key];
        found = { error, node: parent.children.get(key) as TreeNode, parent, key, path };
      }
      return found;
    });
}

/** Where text is wanted, `001234567012` and `true` are the text as typed. */
function readAsText({ error, node }: Violation): boolean {
  if (error.keyword !== 'type' || node.kind !== 'scalar') return false;
  const wanted: string[] = [error.params.type].flat();
  const takesNumbers = wanted.includes('number') || wanted.includes('integer');
  if (!wanted.includes('string') || takesNumbers || node.value === null) return false;
  node.value = node.text;
  return true;
}

/** `waivers:` with its last item removed is an empty list, not a fault. */
function readAsEmpty({ error, node, parent, key }: Violation): boolean {
  if (error.keyword !== 'type' || node.kind !== 'scalar' || node.value !== null || parent?.kind !== 'mapping')
    return false;
  if (error.params.type !== 'array' && error.params.type !== 'object') return false;
  const kind = error.params.type === 'array' ? 'list' : 'mapping';
  parent.children.set(key, {
    kind,
    offset: node.offset,
    keyOffset: node.keyOffset,
    children: new Map(),
    faulty: new Set(),
  });
  return true;
}

function report(violations: readonly Violation[], file: SourceFile): void {
  const described = new Set<TreeNode>();
  for (const { error, node } of violations) {
    const intended = error.keyword === 'additionalProperties' ? intendedKey(error) : undefined;
    if (intended) (node as Collection).faulty.add(intended);
  }
  for (const violation of violations) {
    const { error, node } = violation;
    const aboutKey = error.keyword === 'required' || error.keyword === 'additionalProperties';
    if (error.keyword === 'required' && (node as Collection).faulty.has(error.params.missingProperty)) continue;
    // One value can break several keywords: its type and its choices, say.
    if (!aboutKey && described.has(node)) continue;
    if (!aboutKey) described.add(node);
    const { offset, ...finding } = describeViolation(violation);
    file.report(offset, { severity: 'error', ...finding });
  }
}

function takeOut({ error, node, parent, key }: Violation): boolean {
  if (error.keyword === 'additionalProperties')
    return (node as Collection).children.delete(error.params.additionalProperty);
  if (!parent) {
    (node as Collection).faulty.add(error.params.missingProperty);
    return false;
  }
  parent.faulty.add(key);
  return parent.children.delete(key);
}
