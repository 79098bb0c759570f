import { expect, test } from 'vitest';
import { crawlPath, glueUrl } from '../../infra/stacks/shared/jdbc-url.js';

test.each([
  ['jdbc:postgresql://db/shop?ssl=true', 'jdbc:postgresql://db:5432/shop?ssl=true', 'shop/%'],
  ['jdbc:yugabytedb://db:5433/logs', 'jdbc:postgresql://db:5433/logs', 'logs/%'],
  ['jdbc:mariadb://db.example.com/crm', 'jdbc:mysql://db.example.com:3306/crm', 'crm/%'],
  ['jdbc:sqlserver://db;databaseName=hr', 'jdbc:sqlserver://db:1433;databaseName=hr', 'hr/%'],
  ['jdbc:sqlserver://db:1433', 'jdbc:sqlserver://db:1433', '%'],
  ['jdbc:oracle:thin:@//db:1521/hr', 'jdbc:oracle:thin://@db:1521/hr', 'hr/%'],
  ['jdbc:oracle:thin:@db:1522:hr', 'jdbc:oracle:thin://@db:1522:hr', 'hr/%'],
])('%s is %s to Glue, and is crawled at %s', (url, forGlue, path) => {
  expect([glueUrl(url), crawlPath(url)]).toEqual([forGlue, path]);
});
