import { aMariaDbDatabase, needsMariaDb } from './mariadb.js';
import { aMySqlDatabase, MYSQL_VERSIONS, needsMySql } from './mysql.js';

/** For `describe.each`: every server that speaks MySQL. */
export const MYSQL_FAMILY = [
  { name: 'MariaDB', needs: needsMariaDb, aDatabase: aMariaDbDatabase },
  ...MYSQL_VERSIONS.map((version) => ({
    name: `MySQL ${version}`,
    needs: () => needsMySql(version),
    aDatabase: (setup?: string) => aMySqlDatabase(version, setup),
  })),
];
