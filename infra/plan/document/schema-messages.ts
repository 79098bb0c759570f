import type { ErrorObject } from 'ajv';
import { closest, didYouMean } from '../text/suggest.js';
import { isSecretKey } from './secrets.js';
import type { Collection, TreeNode } from './tree.js';

/** One of ajv's errors, with the value that it is about. */
export interface Violation {
  readonly error: ErrorObject;
  readonly node: TreeNode;
  readonly parent?: Collection;
  readonly key: string;
  /** The keys that lead to the value, without positions in lists. */
  readonly path: readonly string[];
}

interface Described {
  readonly offset: number;
  readonly rule: string;
  readonly message: string;
}

const TYPE_WORDS: Readonly<Record<string, string>> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'keys with values',
};

/** The absent key that an unknown one is likely a slip for. */
export function intendedKey({ params, parentSchema, data }: ErrorObject): string | undefined {
  const absent = Object.keys(parentSchema?.properties ?? {}).filter((key) => !Object.hasOwn(data as object, key));
  return closest(params.additionalProperty, absent);
}

/** No message repeats a value, which could be a secret in the wrong place. */
export function describeViolation(violation: Violation): Described {
  const { error, node, parent, path } = violation;
  if (error.keyword === 'additionalProperties') return describeUnknownKey(violation);
  const name = `\`${path.slice(-2).join('.')}\``;
  const subject = !parent ? 'The file' : parent.kind === 'list' ? `This item of ${name}` : name;
  const offset = node.kind === 'scalar' ? node.offset : (node.keyOffset ?? node.offset);
  return { offset, rule: 'schema', message: `${subject} ${complaint(violation)}` };
}

function describeUnknownKey({ error, node }: Violation): Described {
  const key: string = error.params.additionalProperty;
  const offset = (node as Collection).children.get(key)?.keyOffset ?? node.offset;
  if (mayBeSecretValue(error, node as Collection)) {
    return {
      offset,
      rule: 'schema',
      message: 'Unknown key. Inside { }, put a space after each colon, and quotes round a value with a comma.',
    };
  }
  if (isSecretKey(key)) {
    const message = `\`${key}\` does not belong in a file. Name a secret in the connection's \`secret\`, and change the value if it was ever committed.`;
    return { offset, rule: 'secret', message };
  }
  const known = Object.keys(error.parentSchema?.properties ?? {});
  const intended = intendedKey(error);
  const help = intended ? `Did you mean "${intended}"?` : `The keys here are: ${known.join(', ')}.`;
  return { offset, rule: 'schema', message: `Unknown key "${key}". ${help}` };
}

/** Inside braces, `password:abc` is one key, and the `c` of `password: ab,c` is another. */
function mayBeSecretValue(error: ErrorObject, mapping: Collection): boolean {
  const key: string = error.params.additionalProperty;
  const value = mapping.children.get(key);
  const standsAlone = value?.kind === 'scalar' && value.value === null && value.offset === value.keyOffset;
  return !/^[\w -]{1,64}$/.test(key) || (standsAlone && !isSecretKey(key) && !intendedKey(error));
}

function complaint({ error, node }: Violation): string {
  const { keyword, params, parentSchema } = error;
  const typed = node.kind === 'scalar' ? node.text : '';
  if (parentSchema?.enum) return `is not one of the choices. ${didYouMean(typed, parentSchema.enum)}`;
  switch (keyword) {
    case 'required':
      return `needs \`${params.missingProperty}\`: ${parentSchema?.properties[params.missingProperty].description}`;
    case 'type': {
      const wanted = [params.type]
        .flat()
        .map((type: string) => TYPE_WORDS[type])
        .join(', or ');
      return node.kind === 'scalar' && node.value === null
        ? `has no value. It must be ${wanted}.`
        : `must be ${wanted}.`;
    }
    case 'pattern':
      return `must be ${parentSchema?.patternErrorMessage}.`;
    case 'minimum':
      return `must be at least ${params.limit}.`;
    case 'maximum':
      return `must be at most ${params.limit}.`;
    case 'minLength':
      return 'must not be empty.';
    case 'maxLength':
      return `must have at most ${params.limit} characters.`;
    case 'minItems':
      return params.limit === 1 ? 'must not be empty.' : `needs ${params.limit} items.`;
    case 'maxItems':
      return `takes only ${params.limit} items.`;
    default:
      return `${error.message}.`;
  }
}
