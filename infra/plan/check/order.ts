import type { Place } from '../document/place.js';
import type { ExtractTable } from '../model/index.js';
import { didYouMean } from '../text/suggest.js';
import { couldSupply } from './wildcard.js';

/** Each compares a name with all of the plan's tables. */
const MOST_SUGGESTIONS = 50;

interface Wait {
  /** The position of the entry that is waited for. */
  readonly target: number;
  readonly place: Place;
}

/** Every `after` names a table of the plan, and no table waits for itself. */
export function checkOrder(tables: readonly ExtractTable[], list: Place): void {
  const named = new Map(tables.flatMap(({ name }, index) => (name ? [[name, index]] : [])));
  const wildcards = [...tables.entries()].filter(([, table]) => table.name === undefined);
  let unknown = 0;
  const waits = tables.map((table, index) =>
    table.after.flatMap((name, position): Wait[] => {
      const place = list.at(index, 'after', position);
      const target = named.get(name);
      if (target !== undefined) return [{ target, place }];
      const [first, second] = wildcards.filter(([, wildcard]) => couldSupply(wildcard, name)).map(([at]) => at);
      if (first === undefined && list.intact && wildcards.every(([, { from }]) => from)) {
        const help =
          unknown++ < MOST_SUGGESTIONS
            ? ` ${didYouMean(
                name,
                [...named.keys()].filter((other) => other !== table.name),
              )}`
            : '';
        place.error('after', `This plan has no table "${name}" to wait for.${help}`);
      }
      // Which of several wildcards brings the table is known only at run time.
      return first === undefined || second !== undefined || first === index ? [] : [{ target: first, place }];
    }),
  );
  reportCycles(waits, (index) => tables[index]?.name ?? tables[index]?.from ?? '');
}

/** A depth-first walk with its own stack, since a chain can be thousands of tables long. */
function reportCycles(waits: Wait[][], nameOf: (index: number) => string): void {
  for (const start of waits.keys()) {
    const path = [start];
    const onPath = new Set(path);
    for (let current = path.at(-1); current !== undefined; current = path.at(-1)) {
      // Each wait is followed once, and so is used up.
      const wait = waits[current]?.shift();
      if (!wait) {
        onPath.delete(current);
        path.pop();
      } else if (onPath.has(wait.target)) {
        const cycle = [...path.slice(path.indexOf(wait.target)), wait.target].map(nameOf).join(' -> ');
        wait.place.error('cycle', `These tables wait for each other in a cycle: ${cycle}. Remove one \`after\`.`);
      } else {
        path.push(wait.target);
        onPath.add(wait.target);
      }
    }
  }
}
