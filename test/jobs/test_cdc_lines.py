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
