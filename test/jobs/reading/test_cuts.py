import random
import sqlite3

from lakeplan_jobs.reading.cuts import ranges_between


def test_each_value_meets_one_condition_whatever_the_order_of_the_cuts():
    database, dice = sqlite3.connect(":memory:"), random.Random(1)
    database.execute("CREATE TABLE t (v)")
    database.executemany("INSERT INTO t VALUES (?)", [(value,) for value in range(-1, 21)])
    for _ in range(200):
        cuts = [str(dice.randrange(20)) for _ in range(dice.randrange(1, 12))]
        conditions = ranges_between("v", cuts)
        met = " + ".join(f"({condition})" for condition in conditions)
        assert len(conditions) == len(cuts) + 1
        assert database.execute(f"SELECT DISTINCT {met} FROM t").fetchall() == [(1,)], cuts
