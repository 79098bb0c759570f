# yaml-language-server: $schema=../../policies/environment.schema.json
# An example of an AWS environment. Put in your own account, buckets and hosts: see docs/guides/aws.md.
lake: s3://example-lake
aws:
  account: "123456789012"
  region: eu-west-1
  stateBucket: example-terraform-state
  github: example/migrations
  network: { cidr: 10.80.0.0/16 }
  notify: [data@example.com]
maskKey: prod/mask-key
connections:
  shop:
    url: jdbc:postgresql://shop.example.com:5432/shop
    secret: prod/shop
    maxConnections: 8
    maxRowsPerSecond: 200000
    window: { from: "22:00", to: "06:00", timezone: Europe/London }
    tls: { mode: verify-full, secret: prod/shop-tls }
  iq:
    url: jdbc:sybase:Tds:iq.example.com:2638?ServiceName=sales
    secret: prod/iq
    maxConnections: 8
    driver: { jar: s3://example-drivers/jconn4.jar }
  policies:
    url: jdbc:sqlserver://policies.example.com:1433;databaseName=insurance
    secret: prod/policies
    tls: { mode: verify-full }
    crawl: true
  logs:
    url: jdbc:postgresql://yugabyte.example.com:5433/logs
    secret: prod/logs
    tls: { mode: verify-ca, secret: prod/logs-tls }
  events:
    url: s3://example-raw/json
  changes:
    url: kafka://broker.example.com:9094
    tls: { mode: verify-full }
  warehouse:
    url: jdbc:postgresql://warehouse.example.com:5432/warehouse
    secret: prod/warehouse
    tls: { mode: require }
  hr:
    url: jdbc:oracle:thin:@//hr.example.com:1521/hr
    secret: prod/hr
    maxConnections: 2
