# yaml-language-server: $schema=../../policies/environment.schema.json
# This machine. The lake is a folder in the repository, which git ignores.
lake: lake
connections:
  samples:
    url: samples
  # A database, after: export SHOP_LOGIN='{"username": "reader", "password": "..."}'
  # shop:
  #   url: jdbc:postgresql://localhost:5432/shop
  #   secret: env:SHOP_LOGIN
  #   maxConnections: 4
