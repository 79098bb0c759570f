import pytest

from lakeplan_jobs.cdc.streams import files
from lakeplan_jobs.cdc.streams.lines import position_at, read_lines

MESSAGES = ['{"name": "Zoë 😀"}', '{"text": "a\u2028b\u0085c"}', '{"n": 3}']


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_file_that_grows_byte_by_byte_gives_each_line_once(tmp_path, encoding, mark, ending):
    content = (mark + "".join(message + ending for message in MESSAGES)).encode(encoding)
    path, position, found = tmp_path / "topic.jsonl", None, []
    for size in range(len(content) + 1):
        path.write_bytes(content[:size])
        file = files.find(str(path))
        lines = read_lines(file, position or position_at(file, 0, 0), 100)
        position = lines.after
        found += lines.messages.items()
    assert found == [(offset, message.encode()) for offset, message in enumerate(MESSAGES)]


def test_appended_lines_never_continue_one_that_was_cut_off(tmp_path):
    path = tmp_path / "topic.jsonl"
    path.write_bytes(b'{"cut')
    files.append_lines(str(path), b"{}\n")
    assert path.read_bytes() == b'{"cut\n{}\n'


def test_windows_1252_is_converted_but_damaged_utf8_is_not_guessed_at(tmp_path):
    damaged = "Zoë".encode() + b"\xff"
    (tmp_path / "topic.jsonl").write_bytes("5 €\n".encode("cp1252") + damaged + b"\n")
    file = files.find(str(tmp_path / "topic.jsonl"))
    assert read_lines(file, position_at(file, 0, 0), 100).messages == {0: "5 €".encode(), 1: damaged}
