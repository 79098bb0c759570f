# yaml-language-server: $schema=../policies/plan.schema.json
kind: extract
owner: data-team
source: shop
target: { database: shop_raw }
schedule: { cron: "0 2 * * *", timezone: Europe/London }
tables:
  - from: public.*
    except: [public.audit_log]
  - from: public.orders
    where: status <> 'draft'
    read: { connections: 2 }
    partitionBy: [month(ordered_at)]
    after: [customers]
