import type { ConvertTable } from '../model/index.js';
import { isWildcard, lakeName } from '../names.js';
import type { ConvertSpec, ConvertTableSpec } from '../schema/convert.js';
import { listOf } from './common.js';
import { resolveMasks, withInheritance } from './inherit.js';

export function resolveConvertTables({ tables = [], defaults }: Partial<ConvertSpec>): ConvertTable[] {
  return withInheritance(tables, defaults, ['csv', 'clean', 'mask']).map(({ spec, sharedColumns }) => {
    const [table, mask] = [resolveTable(spec), sharedColumns('mask')];
    return mask.length > 0 ? { ...table, inherited: { mask } } : table;
  });
}

function resolveTable(spec: ConvertTableSpec): ConvertTable {
  const from = spec.from.replace(/\/$/, '');
  const { maxRejects = 0, name = isWildcard(from) ? undefined : from.split('/').at(-1) } = spec;
  return {
    name: name && lakeName(name),
    from,
    except: listOf(spec.except),
    inherit: spec.inherit,
    sourceFormat: spec.sourceFormat ?? 'json',
    encoding: spec.encoding,
    // Outside double quotes, YAML leaves \t as two characters.
    csv: spec.csv?.separator === '\\t' ? { ...spec.csv, separator: '\t' } : (spec.csv ?? {}),
    maxDepth: spec.maxDepth ?? 10,
    maxRejects: typeof maxRejects === 'number' ? { rows: maxRejects } : { percent: Number.parseFloat(maxRejects) },
    clean: { dedupe: false, dedupeArrays: false, ...spec.clean },
    ...resolveMasks(spec.mask),
  };
}
