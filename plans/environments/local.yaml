# yaml-language-server: $schema=../../policies/environment.schema.json
# This machine. `npm start` starts the sample shop's database and sets SHOP_LOGIN.
lake: lake
connections:
  shop:
    url: jdbc:postgresql://127.0.0.1:15439/shop
    secret: env:SHOP_LOGIN
    maxConnections: 4
