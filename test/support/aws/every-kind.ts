import { anAwsEnvironment, anAwsRepository, anExtractPlan, SHOP } from './repository.js';

const connections = {
  shop: { ...SHOP, tls: { mode: 'verify-full', secret: 'prod/shop-tls' }, crawl: true },
  iq: { url: 'jdbc:sybase:Tds:iq.example.com:2638', secret: 'prod/iq', driver: { jar: 's3://drivers/jconn4.jar' } },
  events: { url: 's3://raw/json' },
  changes: { url: 'kafka://broker.example.com:9092', secret: 'prod/kafka' },
  warehouse: { url: 'jdbc:postgresql://warehouse.example.com/dw', secret: 'prod/warehouse' },
};

export const manyTables = (count: number) => Array.from({ length: count }, (_, index) => ({ from: `table_${index}` }));

/** Every kind of plan, schedule and connection, in two environments of one account. */
export function aRepositoryOfEveryKind() {
  const network = { subnets: ['subnet-0a', 'subnet-0b'], securityGroups: ['sg-0a'] };
  const dev = anAwsEnvironment({
    lake: 's3://acme-lake/dev',
    maskKey: 'dev/mask',
    aws: { catalogPrefix: 'dev_', network },
    connections,
  });
  return anAwsRepository({
    environment: { lake: 's3://acme-lake/prod', maskKey: 'prod/mask', connections },
    files: { 'plans/environments/prod-dev.yaml': dev },
    plans: {
      orders: anExtractPlan({ owner: 'Sales & ${co}', schedule: { cron: '40 3 * * 1-5', timezone: 'Europe/London' } }),
      people: anExtractPlan({
        active: false,
        schedule: { cron: '40 3 * * 0' },
        tables: [{ from: 'orders_eu', mask: { email: 'hash' } }],
      }),
      legacy: anExtractPlan({
        source: 'iq',
        target: { database: 'legacy', format: 'iceberg' },
        schedule: { at: '2099-06-01T22:00', timezone: 'Asia/Tokyo' },
        tables: [{ from: 'dba.*' }],
      }),
      wide: anExtractPlan({ schedule: 'none', tables: manyTables(60) }),
      clicks: { kind: 'convert', source: 'events', target: { database: 'events' }, tables: [{ from: 'clicks' }] },
      history: {
        kind: 'cdc',
        source: 'changes',
        target: { connection: 'warehouse', schema: 'history' },
        schedule: 'continuous',
        tables: [{ from: 'HR.EMPLOYEES', topic: 'dms.hr', key: ['id'] }],
      },
    },
  });
}
