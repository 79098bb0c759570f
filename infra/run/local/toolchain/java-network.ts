// Java heeds neither the proxy variables nor the extra certificates that npm and pip use, so it is told of both.
import { createHash, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { rootCertificates } from 'node:tls';

/** JVM options that let a download work wherever npm's does. Files that they need are put in `folder`. */
export async function networkOptions(folder: string): Promise<string[]> {
  const { HTTPS_PROXY, https_proxy, NODE_EXTRA_CA_CERTS, SSL_CERT_FILE } = process.env;
  const options: string[] = [];
  const proxy = HTTPS_PROXY ?? https_proxy;
  if (proxy && URL.canParse(proxy)) {
    const { hostname, port } = new URL(proxy);
    options.push(`-Dhttps.proxyHost=${hostname}`, `-Dhttps.proxyPort=${port || 80}`);
  }
  const bundle = [NODE_EXTRA_CA_CERTS, SSL_CERT_FILE].find((file) => file && existsSync(file));
  if (bundle) {
    const extra = (await readFile(bundle, 'utf8')).match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
    const store = join(folder, 'trusted.jks');
    await writeFile(store, trustStore([...rootCertificates, ...(extra ?? [])]));
    options.push(`-Djavax.net.ssl.trustStore=${store}`);
  }
  return options;
}

/** A JKS file of trusted certificates. `keytool` would take one JVM start for each of them. */
function trustStore(pems: readonly string[]): Buffer {
  const number = (value: number, bytes: number): Buffer =>
    Buffer.from(value.toString(16).padStart(bytes * 2, '0'), 'hex');
  const text = (value: string): Buffer => Buffer.concat([number(value.length, 2), Buffer.from(value)]);
  const entries = pems.flatMap((pem, index) => {
    const { raw } = new X509Certificate(pem);
    return [number(2, 4), text(`ca${index}`), number(0, 8), text('X.509'), number(raw.length, 4), raw];
  });
  const body = Buffer.concat([number(0xfeedfeed, 4), number(2, 4), number(pems.length, 4), ...entries]);
  // The format ends in a checksum with this fixed salt.
  return Buffer.concat([body, createHash('sha1').update('Mighty Aphrodite').update(body).digest()]);
}
