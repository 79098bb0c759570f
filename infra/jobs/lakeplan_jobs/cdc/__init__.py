"""Change streams become history tables. The tasks are `apply`, `fetch` and `lag`.

`streams` reads messages. `history` keeps each in a log in PostgreSQL and derives the versions from that log, so
they depend on which messages have come and not on when. `reports` joins logs into further logs.
"""
