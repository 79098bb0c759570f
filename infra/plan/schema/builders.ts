// The few shapes that all schemas are made of. Each takes a description, which editors show.
import { type Static, type TObject, type TProperties, type TSchema, type TUnsafe, Type } from '@sinclair/typebox';

const LONGEST_TEXT = 4096;

export const optional = Type.Optional.bind(Type);

export function text(description: string): TUnsafe<string> {
  return Type.Unsafe({ description, type: 'string', minLength: 1, maxLength: LONGEST_TEXT });
}

/** Text that only the size of its file limits. */
export function sql(description: string): TUnsafe<string> {
  return Type.Unsafe({ description, type: 'string', minLength: 1 });
}

/** @param expected ends the sentence "It must be ...". */
export function textLike(pattern: RegExp, expected: string, description: string): TUnsafe<string> {
  return Type.Unsafe({ description, type: 'string', pattern: pattern.source, patternErrorMessage: expected });
}

export function choice<const T extends string>(values: readonly T[], description: string): TUnsafe<T> {
  return Type.Unsafe({ description, type: 'string', enum: values });
}

export function flag(description: string): TUnsafe<boolean> {
  return Type.Unsafe({ description, type: 'boolean' });
}

export function whole(minimum: number, description: string, maximum = Number.MAX_SAFE_INTEGER): TUnsafe<number> {
  return Type.Unsafe({ description, type: 'integer', minimum, maximum });
}

export function amount(description: string): TUnsafe<number> {
  return Type.Unsafe({ description, type: 'number', minimum: 0 });
}

export function list<T extends TSchema>(items: T, description: string, minItems = 0): TUnsafe<Static<T>[]> {
  return Type.Unsafe({ description, type: 'array', items, ...(minItems > 0 && { minItems }) });
}

/** Keys that the user chooses. */
export function named<T extends TSchema>(values: T, description: string): TUnsafe<Record<string, Static<T>>> {
  return Type.Unsafe({ description, type: 'object', additionalProperties: values });
}

/** These keys and no others. */
export function settings<T extends TProperties>(properties: T, description: string): TObject<T> {
  return Type.Object(properties, { description, additionalProperties: false });
}

/** The top level of a file, where keys that start with `x-` can hold YAML anchors, and editors look for `$schema`. */
export function topLevel<T extends TProperties>(properties: T, description: string): TObject<T> {
  return { ...settings(properties, description), patternProperties: { '^(x-|\\$schema$)': {} } };
}

/** One of two shapes, told apart by their types. Unlike `oneOf`, it reports only on the shape that was meant. */
export function either<A extends TSchema, B extends TSchema>(
  first: A,
  second: B,
  description: string,
): TUnsafe<Static<A> | Static<B>> {
  const allOf = [first, second].map((shape) => when({ type: shape.type }, shape));
  return Type.Unsafe({ description, type: [first.type, second.type].flat(), allOf });
}

export function when(condition: object, shape: object): object {
  // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
  return { if: condition, then: shape };
}

/** Names, where a single one needs no brackets. */
export function names(description: string, minItems = 0): TUnsafe<string | string[]> {
  return either(text('One name.'), list(text('A name.'), 'A list of names.', minItems), description);
}
