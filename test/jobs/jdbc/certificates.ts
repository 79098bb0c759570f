import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { aFolder } from '../../support/repository.js';

/** A new certificate authority. Everything is PEM text. */
export function anAuthority() {
  const folder = aFolder();
  const openssl = (args: string) => execFileSync('openssl', args.split(' '), { cwd: folder, stdio: 'pipe' }).toString();
  const read = (file: string) => readFileSync(join(folder, file), 'utf8');
  openssl('req -x509 -newkey rsa:2048 -nodes -keyout ca.key -out ca.crt -subj /CN=authority -days 2');
  return {
    ca: read('ca.crt'),
    /** `olderKey` is the same key in OpenSSL's form from before PKCS#8. */
    issue(name: string, algorithm: 'rsa' | 'ec' = 'rsa') {
      const key = algorithm === 'rsa' ? 'rsa:2048' : 'ec -pkeyopt ec_paramgen_curve:P-256';
      const signed = '-CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE';
      openssl(`req -x509 -newkey ${key} -nodes -keyout key -out cert -subj /CN=${name} -days 2 ${signed}`);
      return { cert: read('cert'), key: read('key'), olderKey: openssl('pkey -in key -traditional') };
    },
  };
}
