// Reads what format version 1 kept in the ledger: the files that were read, and days that were staged.
// A table's next commit takes all of it over, and the ledger's entries are then no longer read.
import { digest } from '../../plan/text/digest.js';
import { mapInBatches } from '../batches.js';
import type { PublishedTable } from '../lake/published.js';
import type { ReadFiles, WrittenDay } from '../protocol/convert.js';
import type { Recipe } from '../protocol/origin.js';
import { recordOnly } from './days.js';
import type { History } from './history.js';
import type { Context, Conversion, Group } from './state.js';

interface OldDay {
  readonly day: string;
  readonly listing: string;
  readonly rows: number;
}

/** It was saved before it was published, and ended only once the receipt was in. So any of it may be in the lake. */
interface Publication {
  readonly recipe: Recipe;
  readonly whole: boolean;
  readonly days: readonly { summary: OldDay; files?: ReadFiles; written: WrittenDay; isNews: boolean }[];
}

interface Summary {
  readonly recipe?: Recipe;
  readonly days: readonly OldDay[];
  readonly pending: readonly Publication[];
}

const NOTHING: Summary = { days: [], pending: [] };

/** A converted table had a `folder`, and an extracted one a `shape`. */
export async function recordOfVersion1(context: Context, name: string): Promise<{ folder?: string; shape?: object }> {
  return (await context.tables<object>(context.deployment.plan.target.database).get(name)) ?? {};
}

/** Undefined unless it accounts for the table's rows. */
export async function historyOfVersion1(
  context: Context,
  name: string,
  published: PublishedTable | undefined,
): Promise<History | undefined> {
  const summary = await summaryOf(context, name);
  const isInLake = ({ batch }: WrittenDay) => batch && published?.commit.batches[batch.id]?.token === batch.token;
  const days = new Map<string, OldDay & { files?: ReadFiles }>(summary.days.map((day) => [day.day, day]));
  let { recipe } = summary;
  for (const publication of summary.pending) {
    for (const { summary: day, files } of publication.days.filter(({ written }) => isInLake(written))) {
      days.set(day.day, { ...day, files });
      recipe = publication.recipe;
    }
  }
  if (!recipe || [...days.values()].reduce((sum, day) => sum + day.rows, 0) !== (published?.rows ?? 0))
    return undefined;
  const { folder = '' } = await recordOfVersion1(context, name);
  const records = [...days.values()].map(({ day, listing }) => ({ day, listing, fileList: '' }));
  return {
    origin: { kind: 'convert', folder, recipe, days: records },
    filesOf: async ({ day }) => days.get(day)?.files ?? filesOf(context, name, day),
  };
}

/** The staged days as groups that wait to be published. Publishing one that is in the lake adds nothing. */
export async function stagedByVersion1(
  context: Context,
  name: string,
  history: History | undefined,
): Promise<Pick<Conversion, 'recipe' | 'whole' | 'groups'> | undefined> {
  const { pending, days: earlier } = await summaryOf(context, name);
  if (!pending[0] || (!history && earlier.length > 0)) return undefined;
  const groups = await mapInBatches(pending, async ({ days }) => ({
    days: await mapInBatches(days, async ({ summary: { day, listing }, files, isNews }) => ({
      ...recordOnly(day, listing, files ?? (await filesOf(context, name, day))),
      isNews,
    })),
    written: days.map(({ written }) => written),
  }));
  return { recipe: pending[0].recipe, whole: pending[0].whole, groups };
}

/** For the receipts of a killed run of version 1, whose job may have published these groups already. */
export async function noteStagedByVersion1(
  context: Context,
  { source, recipe, survey, whole }: Conversion,
  groups: readonly Group[],
): Promise<void> {
  const days = groups.flatMap(({ days: plans, written = [] }) =>
    plans.map(({ work, listing, files, isNews }, index) => {
      const result = written[index] as WrittenDay;
      return {
        summary: { day: work.day, listing, rows: work.earlierRows + result.rows },
        files,
        written: result,
        isNews,
      };
    }),
  );
  const surveyed = { ...recipe, profile: survey?.profile, masksFound: survey?.masksFound ?? undefined };
  await context.ledger.update<Summary>(`${keyOf(context, source.table)}/summary`, (summary = NOTHING) => {
    const others = summary.pending.filter((other) => other.days[0]?.summary.day !== days[0]?.summary.day);
    return { ...summary, pending: [...others, { recipe: surveyed, whole, days }] };
  });
}

async function summaryOf(context: Context, name: string): Promise<Summary> {
  return (await context.ledger.get<Summary>(`${keyOf(context, name)}/summary`)) ?? NOTHING;
}

async function filesOf(context: Context, name: string, day: string): Promise<ReadFiles> {
  return (await context.ledger.get<ReadFiles>(`${keyOf(context, name)}/days/${digest(day)}`)) ?? {};
}

function keyOf({ deployment }: Context, name: string): string {
  return `convert/${deployment.plan.target.database}/${name}`;
}
