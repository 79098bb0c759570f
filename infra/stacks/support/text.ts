// Users' text on its way into Terraform and IAM, where it must stay text.
import { UserError } from '../../plan/errors.js';

const MAX_TAG_CHARACTERS = 256;

/** Terraform evaluates `${...}` and `%{...}` in every string. Escape text before joining it with a token. */
export function literal(text: string): string {
  if (text.includes('TfToken[')) {
    throw new UserError('A name or address holds the text "TfToken[", which CDKTF reserves.', 'Choose another.');
  }
  return text.replace(/[$%]\{/g, (opening) => `${opening[0]}${opening}`);
}

/** In a policy, `*` and `?` are wildcards and `$` starts a variable. */
export function policyText(text: string): string {
  return text.replace(/[*?$]/g, (character) => `\${${character}}`);
}

export function tagValue(text: string): string {
  return [...text.replace(/[^\p{L}\p{N} _.:/=+@-]/gu, '_')].slice(0, MAX_TAG_CHARACTERS).join('');
}

/** `s3://bucket/a/b` as its bucket and its key, which is empty for a whole bucket. */
export function s3Address(location: string): { bucket: string; key: string } {
  const [bucket = '', ...key] = location.slice('s3://'.length).replace(/\/+$/, '').split('/');
  return { bucket, key: key.join('/') };
}
