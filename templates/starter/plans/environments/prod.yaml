# yaml-language-server: $schema=../../policies/environment.schema.json
# An AWS environment. Put in your own account, buckets and repository before you deploy it.
lake: s3://example-lake
aws:
  account: "123456789012"
  region: eu-west-1
  stateBucket: example-terraform-state
  github: example/migrations
  network: { cidr: 10.80.0.0/16 }
connections:
  samples:
    url: s3://example-raw/samples
  # shop:
  #   url: jdbc:postgresql://db.example.com:5432/shop
  #   secret: prod/shop
  #   maxConnections: 8
  #   window: { from: "22:00", to: "06:00", timezone: Europe/London }
  #   tls: { mode: verify-full }
