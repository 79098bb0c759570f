from lakeplan_jobs.runtime.scheduler import Scheduler


def a_task(name, width=1, **more):
    return {"id": name, "table": name, "uses": [{"connection": "db", "min": 1, "max": width}], **more}


def a_scheduler(tasks, concurrency=4, **grant):
    return Scheduler({"tasks": tasks, "concurrency": concurrency, "grants": {"db": {"connections": 4, **grant}}})


def start_all(scheduler, now=0):
    return {task["id"]: slots["db"] for task, slots in iter(lambda: scheduler.start_next(now), None)}


def test_tasks_share_the_granted_connections():
    tasks = [a_task("a", 3), a_task("b", 9), a_task("c")]
    scheduler = a_scheduler(tasks)
    assert start_all(scheduler) == {"a": 3, "c": 1}
    scheduler.finish(tasks[0], done=True)
    assert start_all(scheduler) == {}
    scheduler.finish(tasks[2], done=True)
    assert start_all(scheduler) == {"b": 4}


def test_concurrency_counts_tables_and_a_lane_counts_parts():
    parts = [a_task(f"a{number}", table="a", lane={"name": "a", "width": 2}) for number in range(3)]
    assert list(start_all(a_scheduler([*parts, a_task("b")], concurrency=1))) == ["a0", "a1"]


def test_a_task_whose_need_failed_never_starts():
    tasks = [a_task("a"), a_task("b"), a_task("after a", needs=["a"]), a_task("after b", needs=["b"])]
    scheduler = a_scheduler(tasks)
    start_all(scheduler)
    scheduler.finish(tasks[0], done=False)
    scheduler.finish(tasks[1], done=True)
    assert list(start_all(scheduler)) == ["after b"]


def test_a_rate_limit_lets_one_task_read_at_a_time():
    assert list(start_all(a_scheduler([a_task("a"), a_task("b")], rowsPerSecond=10))) == ["a"]


def test_one_connection_stays_free_to_watch():
    assert start_all(a_scheduler([a_task(name) for name in "abcd"], watcher="holder")) == {"a": 1, "b": 1, "c": 1}
    assert start_all(a_scheduler([a_task("a", 9)], watcher="holder")) == {"a": 3}


def test_the_holder_of_a_snapshot_watches_for_all_unless_the_watcher_needs_its_own():
    holding = a_task("a", 3)
    holding["uses"][0]["holdsSnapshot"] = True
    assert start_all(a_scheduler([holding, a_task("b")], watcher="holder")) == {"a": 3, "b": 1}
    assert start_all(a_scheduler([holding, a_task("b")], watcher="own")) == {"a": 3}


def test_a_busy_database_bars_new_tasks_and_a_pause_stops_running_ones_too():
    task = a_task("a")
    scheduler = a_scheduler([task])
    scheduler.bar({"connection": "db", "cause": "busy"})
    assert (start_all(scheduler), scheduler.reason_to_stop(task, 0)) == ({}, None)
    scheduler.bar({"connection": "db", "cause": "pause"})
    assert scheduler.reason_to_stop(task, 0)["cause"] == "pause"


def test_nothing_starts_on_a_source_after_its_deadline():
    assert start_all(a_scheduler([a_task("a")], deadline="1970-01-01T00:01:00.000Z"), now=60) == {}
