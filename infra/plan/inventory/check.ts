// What `validate` finds with an inventory.
import { connectionOf, deploymentOf, rulesInForce } from '../deployment.js';
import { nameOf, type RepositoryFiles, roleOf } from '../document/files.js';
import type { Located } from '../document/place.js';
import type { SourceFile } from '../document/source-file.js';
import type { Deployment, Environment, ExtractPlan, Guardrails, Plan } from '../model/index.js';
import { tablePlace } from '../resolve/common.js';
import { syntaxOf } from '../sql/syntax.js';
import { splitTableName } from '../tables/names.js';
import { didYouMean } from '../text/suggest.js';
import { Catalog, type Catalogs } from './catalog.js';
import { columnFindings } from './columns.js';
import { readInventory } from './file.js';
import { type Finding, findingOn } from './finding.js';
import type { Flow } from './flow.js';
import { type Guarded, guardTables } from './guards.js';
import { collisions, likelyTable, matchTables } from './match.js';

/** One mistake under a wildcard can be a finding for each of its tables. */
const MOST_AT_ONE_PLACE = 20;

/** The inventories that belong to a database connection, and the findings on all of them. */
export function readCatalogs(
  contents: RepositoryFiles['contents'],
  environments: readonly Environment[],
): { catalogs: Catalogs; files: SourceFile[] } {
  const catalogs = new Map(environments.map(({ name }) => [name, new Map<string, Catalog>()]));
  const files = [...contents]
    .filter(([path]) => roleOf(path) === 'inventory')
    .flatMap(([path, bytes]) => {
      const { file, inventory } = readInventory(path, bytes);
      const [folder = '', connection] = [path.split('/')[1], nameOf(path)];
      const environment = environments.find(({ name }) => name === folder);
      if (environment?.connections[connection]?.type === 'jdbc') {
        if (inventory) catalogs.get(folder)?.set(connection, new Catalog(inventory));
      } else {
        // Other tools have folders of this name too.
        if (!inventory) return [];
        const message = environment
          ? `Environment "${folder}" has no database "${connection}", so this inventory is not used. ${didYouMean(connection, Object.keys(environment.connections))}`
          : `There is no environment "${folder}", so this inventory is not used. ${didYouMean(folder, [...catalogs.keys()])}`;
        file.report(0, { severity: 'warning', rule: 'inventory', message });
      }
      return file;
    });
  return { catalogs, files };
}

export function catalogFor(catalogs: Catalogs, { environment, plan }: Deployment): Catalog | undefined {
  return plan.kind === 'extract' ? catalogs.get(environment.name)?.get(plan.source) : undefined;
}

/** The lake tables that a plan would make of a database, and what the guardrails say of them. */
export function plannedTables(deployment: Deployment<ExtractPlan>, catalog: Catalog, now: Date): Guarded {
  const { plan } = deployment;
  const matched = matchTables(plan, catalog);
  const syntax = syntaxOf(connectionOf(deployment, plan.source).url);
  const { tables, findings } = guardTables(matched.tables, {
    plan,
    catalog,
    syntax,
    rules: rulesInForce(deployment, now),
  });
  return { tables, findings: [...matched.findings, ...findings] };
}

export function checkAgainstInventories(
  { value: plan, place }: Located<Plan>,
  known: { environments: readonly Environment[]; guardrails: Guardrails; catalogs: Catalogs },
  now: Date,
): void {
  if (plan.kind !== 'extract') return;
  const places = new Map<string, { finding: Finding; environments: string[] }>();
  for (const environment of known.environments.filter(({ name }) => plan.environments.includes(name))) {
    const deployment = deploymentOf(known.guardrails, plan, environment);
    const catalog = catalogFor(known.catalogs, deployment);
    if (!catalog) continue;
    const { tables, findings } = plannedTables(deployment, catalog, now);
    const all = [
      ...findings,
      ...collisions(tables),
      ...misspeltInSql(tables, catalog),
      ...columnFindings(plan, tables),
    ];
    for (const finding of shortened(all)) {
      const key = `${finding.index} ${finding.message}`;
      if (!places.get(key)?.environments.push(environment.name))
        places.set(key, { finding, environments: [environment.name] });
    }
  }
  for (const { finding, environments } of places.values()) {
    const where = [...new Set(environments)];
    const scope =
      where.length < plan.environments.length ? ` This is by the inventory of "${where.join('" and "')}".` : '';
    const at = tablePlace(place, finding.index).at(...finding.at);
    at[finding.severity](finding.rule, finding.message + scope);
  }
}

/** A name in SQL that the inventory lacks may be a synonym. One that is close to a table's name is taken for a slip. */
function misspeltInSql(tables: readonly Flow[], catalog: Catalog): Finding[] {
  const unknown = tables.flatMap((table) =>
    table.named.filter((name) => !catalog.get(name)).map((name) => ({ table, name })),
  );
  return unknown.slice(0, MOST_AT_ONE_PLACE).flatMap(({ table, name }) => {
    const likely = splitTableName(name).length < 3 && likelyTable(splitTableName(name), catalog);
    const message = `The inventory has no table ${name}. Did you mean "${likely}"?`;
    return likely ? findingOn(table, 'error', 'inventory', message, [table.entry.query ? 'query' : 'where']) : [];
  });
}

function shortened(findings: readonly Finding[]): Finding[] {
  const keyOf = ({ index, at, rule, severity }: Finding): string => JSON.stringify([index, at, rule, severity]);
  const [totals, seen] = [new Map<string, number>(), new Map<string, number>()];
  const count = (counts: Map<string, number>, key: string): number =>
    counts.set(key, (counts.get(key) ?? 0) + 1).get(key) ?? 0;
  for (const finding of findings) count(totals, keyOf(finding));
  return findings.flatMap((finding) => {
    const position = count(seen, keyOf(finding));
    const rest = (totals.get(keyOf(finding)) ?? 0) - position;
    if (position < MOST_AT_ONE_PLACE || (position === MOST_AT_ONE_PLACE && rest === 0)) return finding;
    return position === MOST_AT_ONE_PLACE
      ? { ...finding, message: `${finding.message} ${rest} more like this are not shown.` }
      : [];
  });
}
