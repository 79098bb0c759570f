// A loopback server before moto. It notes every call, and answers those that a test plays itself.
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';

export interface Call {
  /** The access key, which tests set to the name of the role that a process plays. */
  role: string;
  service: string;
  /** Empty for a REST service, such as S3. */
  operation: string;
  method: string;
  url: URL;
  headers: Record<string, string>;
  /** The parameters of a JSON or form request; for S3, the text of a small body. */
  input;
}

export function awsError(name: string, message = name) {
  return Object.assign(new Error(message), { name });
}

export async function startFront(moto) {
  const calls: Call[] = [];
  /** By `service:Operation`. */
  const played: Record<string, (input) => unknown> = {};
  /** `losesAnswer` picks calls that moto carries out, and whose caller hears only of an error. */
  const faults = { losesAnswer: (_call: Call) => false };
  const server = createServer(async (incoming, response) => {
    // As a proxy, it is given whole URLs.
    incoming.url = incoming.url.replace(/^http:\/\/[^/]+/, '');
    const body = await buffer(incoming);
    const call = describe(incoming, body);
    calls.push(call);
    const play = played[`${call.service}:${call.operation}`];
    if (!play) {
      const { expect: _, 'transfer-encoding': __, ...headers } = incoming.headers;
      const options = {
        method: incoming.method,
        path: incoming.url,
        headers: { ...headers, 'content-length': body.length },
      };
      const isLost = faults.losesAnswer(call);
      request(moto.endpoint, options, (answer) => {
        if (isLost) answer.resume().on('end', () => response.writeHead(400).end());
        else answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      })
        .on('error', () => response.destroy())
        .end(body);
      return;
    }
    response.setHeader('content-type', 'application/x-amz-json-1.1');
    try {
      response.end(JSON.stringify((await play(call.input)) ?? {}));
    } catch (error) {
      response.writeHead(400).end(JSON.stringify({ __type: error.name, message: error.message }));
    }
  });
  await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  return {
    calls,
    played,
    faults,
    /** For a process that acts as a role. moto answers its gaps with HTTP 500, which must not be tried again and again. */
    envAs: (role: string) => ({
      ...moto.env,
      AWS_ENDPOINT_URL: endpoint,
      AWS_ACCESS_KEY_ID: role,
      AWS_MAX_ATTEMPTS: '1',
    }),
    stop: () => server.close().closeAllConnections(),
  };
}

function describe({ method, url, headers }, body: Buffer): Call {
  const [, role = '', service = ''] =
    /Credential=([^/]+)\/[^/]+\/[^/]+\/([^/]+)/.exec(headers.authorization ?? '') ?? [];
  const call = { role, service, method, url: new URL(url, 'http://aws'), headers };
  const target = headers['x-amz-target']?.split('.').at(-1) ?? /\/operation\/(\w+)$/.exec(url)?.[1];
  if (target) return { ...call, operation: target, input: body[0] === 0x7b ? JSON.parse(`${body}`) : {} };
  const [, query, QueryExecutionId, results] =
    /^\/(query-executions)(?:\/([^/]+))?(\/results)?$/.exec(call.url.pathname) ?? [];
  if (service === 'athena' && query) {
    if (!QueryExecutionId) return { ...call, operation: 'StartQueryExecution', input: JSON.parse(`${body}`) };
    const input = { QueryExecutionId, ...Object.fromEntries(call.url.searchParams) };
    return { ...call, operation: results ? 'GetQueryResults' : 'GetQueryExecution', input };
  }
  if (service !== 's3' && headers['content-type']?.includes('form-urlencoded')) {
    const input = Object.fromEntries(new URLSearchParams(`${body}`));
    return { ...call, operation: input.Action, input };
  }
  if (service !== 's3') return { ...call, operation: '', input: body[0] === 0x7b ? JSON.parse(`${body}`) : {} };
  return { ...call, operation: '', input: body.length < 200_000 ? `${body}` : '' };
}
