import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { annotation } from '../../../infra/review/github/annotations.js';
import { block, code, prose, table } from '../../../infra/review/markdown/text.js';
import { asHtml, extract, files, reviewOf } from '../support/changes.js';

const PIECES = [
  ...['@everyone', '#12', 'GH-1', '`', '``', '```', '~~~', '|', '\\', '\\|', '"', '*', '_', '$x$', ':tada:', '&amp;'],
  ...['<img src=x>', '</details>', '<!--', '[a](https://example.com)', 'www.example.com', 'a@example.com'],
  ...['\n', '\r', ' ', '\t', '\u202e', '\u2028', '\u0085', '::error::x', '##[error]x', '%0A', '# ', 'word', ','],
];
const hostile = fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 8 }).map((pieces) => pieces.join(''));
const forAll = (check: (text: string) => void) => fc.assert(fc.property(hostile, check), { seed: 5, numRuns: 500 });

const outsideCode = (markdown: string) => asHtml(markdown).replace(/<code[^>]*>.*?<\/code>/gs, '');
/** What the Actions runner would act on. */
const commandsIn = (log: string) => log.split(/[\r\n]/).filter((line) => /^\s*::|##\[/.test(line));

test('any text stays inside its code span, also in a table', async () => {
  const inTable = (text: string) => outsideCode(table(['a', 'b'], [[code(text), 'end']]));
  await forAll((text) => {
    expect(outsideCode(`a ${code(text)} b`)).toBe('<p>a  b</p>\n');
    expect(inTable(text)).toBe(inTable('plain'));
  });
});

test('any text stays inside its block, and is no workflow command', async () => {
  await forAll((text) => {
    const markdown = block('text', text.split('\n'));
    expect(outsideCode(`${markdown}\n\nend`)).toBe('<pre></pre>\n<p>end</p>\n');
    expect(commandsIn(markdown)).toEqual([]);
  });
});

test('of a message, only ordinary words are left outside code', async () => {
  await forAll((text) => {
    expect(outsideCode(`a ${prose(text)}`)).toMatch(/^<p>([a-zA-Z ,;:.]|&quot;)*<\/p>\n$/);
  });
  expect(prose('The key "a b" is not known: use `from`, or x_y.')).toBe(
    'The key `a b` is not known: use `from`, or `x_y`.',
  );
});

test('any finding is exactly one annotation', async () => {
  await forAll((text) => {
    const line = annotation({ file: text, line: 3, column: 4, severity: 'error', rule: 'yaml', message: text }, '');
    expect(line).toMatch(/^::error file=[^,:\r\n]*,line=3,col=4,title=lakeplan yaml::[^\r\n]*$/);
    expect(line).not.toContain('##[');
  });
});

test('characters that hide or reorder text are spelled out', () => {
  expect(code('a\u202eb\u200b')).toBe('`a\\u{202e}b\\u{200b}`');
});

test('no text of a plan becomes a mention, markup or a command in the comment', () => {
  const text = '@everyone ```<img src=x> | [a](https://example.com) ##[error]x';
  const query = (id: number) => `SELECT ${id} AS id, '${text}\n\`\`\`\n::error::x\n' AS t, 1\n  ::text AS n FROM t`;
  const plan = (id: number) =>
    extract(
      [
        { name: 'a', query: query(id), rename: { [text]: `n${id}` } },
        { from: `public.${text}*`, where: `t = '${text}${id}'`, after: ['a'] },
      ],
      { owner: text },
    );
  const waivers = [{ rule: 'maxWorkers', plan: 'sales', reason: `${text}\n::error::x`, until: '2027-04-01' }];
  const after = files({ plans: { sales: plan(2), broken: { kind: 'extract', [text]: 1 } }, guardrails: { waivers } });
  const { markdown, data } = reviewOf(files({ plans: { sales: plan(1) } }), after, { valid: false });
  expect(data.diagnostics.filter(({ file, severity }) => severity === 'error' && file === 'plans/sales.yaml')).toEqual(
    [],
  );
  expect(markdown).toContain('@everyone');
  expect(outsideCode(markdown)).not.toMatch(/@|<img|<a |example\.com/);
  expect(commandsIn(markdown)).toEqual([]);
  expect(/```mermaid\n(.*?)```/s.exec(markdown)[1]).not.toMatch(/[<@`|]/);
});
