import type { ConvertTable } from '../model/index.js';
import { isWildcard, lakeName } from '../names.js';
import type { ConvertSpec, ConvertTableSpec } from '../schema/convert.js';
import { listOf, withDefaults } from './common.js';

export function resolveConvertTables({ tables = [], defaults }: Partial<ConvertSpec>): ConvertTable[] {
  return tables.map((entry) => {
    const table = resolveTable(withDefaults(entry, defaults, ['csv', 'clean', 'mask']));
    const mask = Object.keys(table.mask).filter((column) => !Object.hasOwn(entry.mask ?? {}, column));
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
    sourceFormat: spec.sourceFormat ?? 'json',
    encoding: spec.encoding,
    // Outside double quotes, YAML leaves \t as two characters.
    csv: spec.csv?.separator === '\\t' ? { ...spec.csv, separator: '\t' } : (spec.csv ?? {}),
    maxDepth: spec.maxDepth ?? 10,
    maxRejects: typeof maxRejects === 'number' ? { rows: maxRejects } : { percent: Number.parseFloat(maxRejects) },
    clean: { dedupe: false, dedupeArrays: false, ...spec.clean },
    mask: spec.mask ?? {},
  };
}
