import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { TerraformStack } from 'cdktf';
import { addCustomSynthesis } from 'cdktf/lib/synthesize/synthesizer.js';
import { Construct } from 'constructs';
import { type Zippable, zipSync } from 'fflate';

export const ASSET_FOLDER = 'assets';

/** A file beside the stack's JSON. Terraform uploads it without reading it as a template. */
export class AssetFile extends Construct {
  /** Relative to the stack's folder. */
  readonly path: string;
  /** In Base64, as Lambda states it. */
  readonly sha256: string;
  /** As S3 states it, so a file that was changed there shows as drift. */
  readonly etag: string;

  constructor(scope: Construct, name: string, content: string | Uint8Array) {
    super(scope, `file:${name}`);
    this.path = `${ASSET_FOLDER}/${name}`;
    this.sha256 = createHash('sha256').update(content).digest('base64');
    this.etag = createHash('md5').update(content).digest('hex');
    addCustomSynthesis(this, {
      onSynthesize: ({ outdir }) => {
        const file = join(outdir, 'stacks', TerraformStack.of(this).node.id, this.path);
        mkdirSync(dirname(file), { recursive: true });
        writeFileSync(file, content);
      },
    });
  }
}

/** The same files give the same bytes, on any day and in any time zone. */
export function zip(files: Zippable): Uint8Array {
  return zipSync(files, { mtime: new Date(2000, 0, 1, 12), os: 3, attrs: 0o644 << 16 });
}
