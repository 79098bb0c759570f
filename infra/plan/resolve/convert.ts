import type { Place } from '../document/place.js';
import type { ConvertTable } from '../model/index.js';
import type { ConvertSpec, ConvertTableSpec } from '../schema/convert.js';
import { isWildcard, lakeName } from '../tables/names.js';
import { listOf } from './common.js';
import { resolveMasks, withInheritance } from './inherit.js';
import { resolveLakeType } from './lake-types.js';

export function resolveConvertTables({ tables = [], defaults }: Partial<ConvertSpec>, place: Place): ConvertTable[] {
  const entries = defaults?.sourceFormat ? tables : tables.map(withImpliedFormat);
  return withInheritance(entries, defaults, ['csv', 'clean', 'mask', 'types']).map(({ spec, sharedColumns }, index) => {
    const table = resolveTable(spec, place.at('tables', index));
    const [mask, types] = [sharedColumns('mask'), sharedColumns('types')];
    return mask.length + types.length > 0
      ? { ...table, inherited: { mask, ...(types.length > 0 && { types }) } }
      : table;
  });
}

/** Not so a `csv` in `defaults`, which is for those of the plan's tables that are CSV. */
function withImpliedFormat(entry: ConvertTableSpec): ConvertTableSpec {
  return entry.csv ? { sourceFormat: 'csv', ...entry } : entry;
}

function resolveTable(spec: ConvertTableSpec, place: Place): ConvertTable {
  const from = spec.from.replace(/\/$/, '');
  const { maxRejects = 0, name = isWildcard(from) ? undefined : from.split('/').at(-1) } = spec;
  const types = Object.entries(spec.types ?? {}).map(([column, type]) => [
    column,
    resolveLakeType(type, place.at('types', column)),
  ]);
  return {
    name: name && lakeName(name),
    from,
    except: listOf(spec.except),
    inherit: spec.inherit,
    sourceFormat: spec.sourceFormat,
    exceptFiles: spec.exceptFiles ? listOf(spec.exceptFiles) : undefined,
    records: spec.records,
    types: types.length > 0 ? Object.fromEntries(types) : undefined,
    whenFilesGo: spec.whenFilesGo,
    encoding: spec.encoding,
    // Outside double quotes, YAML leaves \t as two characters.
    csv: spec.csv?.separator === '\\t' ? { ...spec.csv, separator: '\t' } : (spec.csv ?? {}),
    maxDepth: spec.maxDepth ?? 10,
    maxRejects: typeof maxRejects === 'number' ? { rows: maxRejects } : { percent: Number.parseFloat(maxRejects) },
    clean: { dedupe: false, dedupeArrays: false, ...spec.clean },
    ...resolveMasks(spec.mask),
  };
}
