import type { Static } from '@sinclair/typebox';
import {
  choice,
  either,
  flag,
  list,
  named,
  names,
  optional,
  settings,
  text,
  textLike,
  topLevel,
  whole,
} from './builders.js';
import { inherit, lakeTarget, masks, planKeys, tableName } from './common.js';

const tableSettings = {
  sourceFormat: optional(
    choice(
      ['json', 'csv', 'parquet'],
      'What the source files hold. Default: json, unless the entry has `csv` or the names of all files say another.',
    ),
  ),
  exceptFiles: optional(names('Files that are not read, by their names, paths or folders. They may hold *.')),
  records: optional(text('The key of an array in each JSON object, such as Records. Each of its items is a row.')),
  types: optional(
    named(text('Such as string, bigint or decimal(12,2).'), 'Column or dotted path -> its type in the lake.'),
  ),
  whenFilesGo: optional(
    choice(['keep', 'remove'], 'What becomes of the rows of a file that leaves the source. Default: keep.'),
  ),
  encoding: optional(text('Of text files, such as windows-1252. Default: by the byte-order mark, else UTF-8.')),
  csv: optional(
    settings(
      {
        separator: optional(textLike(/^([^"\r\n]|\\t)$/, 'one character, such as ";" or "\\t"', 'Default: detected.')),
        header: optional(flag('Whether the first line names the columns.')),
        escape: optional(
          textLike(
            /^[^\r\n]$/,
            'one character, such as "\\\\"',
            'What comes before a quote or a separator that is part of a cell.',
          ),
        ),
        null: optional(
          textLike(
            /^[^"\r\n]*$/,
            'text without quotes or line breaks',
            'The cell that stands for NULL. Default: an empty one.',
          ),
        ),
        skipRows: optional(whole(0, 'How many rows at the top, other than the header, are not data.')),
        skipLastRows: optional(whole(0, 'How many rows at the end are not data.')),
      },
      'How to read CSV files.',
    ),
  ),
  maxDepth: optional(whole(1, 'Values nested deeper than this are kept as JSON text. Default: 10.', 64)),
  maxRejects: optional(
    either(
      textLike(/^(100|\d{1,2}(\.\d+)?) ?%$/, 'a number of lines, or a share from 0% to 100%', 'A share of the lines.'),
      whole(0, 'A number of lines.'),
      'How many lines may go to <table>_rejects before the table fails. Default: 0.',
    ),
  ),
  clean: optional(
    settings(
      {
        dedupe: optional(flag('Keep one of each set of equal records. Default: false.')),
        dedupeArrays: optional(flag('Keep one of each set of equal items in an array. Default: false.')),
      },
      'Changes to the records. All are off unless asked for.',
    ),
  ),
  mask: optional(masks),
};

const table = settings(
  {
    from: text("A folder or one file under the source's URL. A * stands for any characters."),
    except: optional(names('Folders that a wildcard leaves out. They may hold * too.')),
    inherit: optional(inherit),
    name: optional(tableName("The lake table. Default: the folder's name.")),
    ...tableSettings,
  },
  'A folder or a wildcard.',
);

export const convertPlan = topLevel(
  {
    kind: choice(['convert'], 'Turns files into lake tables.'),
    ...planKeys,
    target: lakeTarget,
    defaults: optional(settings(tableSettings, 'Table settings for every table.')),
    tables: list(table, 'What to convert. A named entry overrides a wildcard.', 1),
  },
  'A plan that turns JSON, CSV or Parquet files into lake tables.',
);

export type ConvertSpec = Static<typeof convertPlan>;
export type ConvertTableSpec = Static<typeof table>;
