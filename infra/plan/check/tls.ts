import type { Place } from '../document/place.js';
import { driverFor, jdbcScheme } from '../libraries/drivers.js';
import type { Connection } from '../model/index.js';

const ALLOWS_PLAIN_TEXT = /[?&;](ssl|sslmode|useSSL|encrypt)=(false|disabled?|allow|prefer(red)?)\b/i;
/** Such as Sybase's `ENABLE_SSL=true` and Db2's `sslConnection=true`. */
const TURNS_TLS_ON = /[?&;:](enable_?ssl|ssl|sslConnection|sslmode|encrypt)=(true|on|require|verify)/i;

export function checkTls(connection: Connection, place: Place): void {
  const { type, url, tls } = connection;
  if (!tls) return;
  if (tls.mode === 'disable') {
    if (tls.secret)
      place
        .at('tls', 'secret')
        .error('settings', 'With `mode: disable` no certificate is used. Remove one of the two.');
  } else if (type === 'jdbc' && ALLOWS_PLAIN_TEXT.test(url)) {
    place.at('url').error('settings', 'The URL allows what `tls` forbids. Take its TLS parameter out.');
  } else if (hasTlsInUrlOnly(connection)) {
    place
      .at('tls')
      .warning(
        'driver',
        "lakeplan cannot set up `tls` for this driver, so runs will fail. Use the driver's own parameter in `url`, such as ENABLE_SSL=true.",
      );
  } else if (jdbcScheme(url) === 'oracle' && !/tcps/i.test(url)) {
    place
      .at('url')
      .warning('driver', 'With `tls`, runs fail unless the URL is like jdbc:oracle:thin:@tcps://host:2484/service.');
  }
}

export function isEncrypted(connection: Connection): boolean {
  const { url, tls } = connection;
  if (tls) return tls.mode !== 'disable';
  return hasTlsInUrlOnly(connection) && TURNS_TLS_ON.test(url) && !ALLOWS_PLAIN_TEXT.test(url);
}

/** lakeplan knows the TLS settings only of the drivers that it brings. */
export function hasTlsInUrlOnly({ type, url }: Connection): boolean {
  return type === 'jdbc' && !driverFor(url)?.maven;
}
