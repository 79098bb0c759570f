import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { aFolder, writeFiles } from '../repository.js';
import { awsError } from './front.js';

/** A Lambda in a process of its own. Like the real runtime, it offers the AWS SDK and no other package. */
export function startLambda({ files, handler, env }) {
  const folder = writeFiles(aFolder(), { ...files, 'node_modules/.keep': '' });
  symlinkSync(resolve('node_modules/@aws-sdk'), join(folder, 'node_modules/@aws-sdk'));
  const [module, name] = handler.split('.');
  const host = resolve('test/support/aws/lambda-host.mjs');
  const child = fork(host, [join(folder, `${module}.mjs`), name], {
    env: { NODE_NO_WARNINGS: '1', ...env },
    execArgv: [],
  });
  const pending = new Map();
  child.on('message', ({ id, payload, error }) => {
    if (error) pending.get(id).reject(awsError(error.name, error.message));
    else pending.get(id).resolve(payload);
  });
  const lambda = {
    /** Milliseconds by which its clock is ahead. */
    clockAhead: 0,
    invoke(event) {
      const id = randomUUID();
      child.send({ id, event, clockAhead: lambda.clockAhead });
      return new Promise((resolve, reject) => pending.set(id, { resolve, reject }));
    },
    stop: () => child.kill(),
  };
  return lambda;
}
