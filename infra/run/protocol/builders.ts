// The few shapes that the protocol's schemas are made of. TypeScript's types are derived from the schemas, and
// `tools/generate-job-types.ts` writes Python's. Other folders import only types from here, so TypeBox is never loaded.
import { type Static, type TObject, type TProperties, type TSchema, type TUnsafe, Type } from '@sinclair/typebox';

export type { Static };

export const optional = Type.Optional.bind(Type);
export const text = Type.String();
export const whole = Type.Integer();
export const amount = Type.Number();
export const flag = Type.Boolean();

/** JSON that one side keeps for the other, without looking into it. */
export const opaque: TUnsafe<object> = Type.Unsafe({ type: 'object' });

export function choice<const T extends string>(...values: T[]): TUnsafe<T> {
  return Type.Unsafe({ type: 'string', enum: values });
}

export function list<T extends TSchema>(items: T): TUnsafe<readonly Static<T>[]> {
  return Type.Unsafe({ type: 'array', items });
}

export function byName<T extends TSchema>(values: T): TUnsafe<Readonly<Record<string, Static<T>>>> {
  return Type.Unsafe({ type: 'object', additionalProperties: values });
}

export function oneOf<T extends TSchema[]>(...shapes: T): TUnsafe<Static<T[number]>> {
  return Type.Unsafe({ anyOf: shapes });
}

export function nullable<T extends TSchema>(shape: T): TUnsafe<Static<T> | null> {
  return oneOf(shape, Type.Null());
}

/** @param name `lake.Batch` becomes the class `Batch` of the module `lakeplan_jobs.protocol.lake`. */
export function record<T extends TProperties>(name: `${string}.${string}`, properties: T): TObject<T> {
  return Type.Object(properties, { $id: name });
}
