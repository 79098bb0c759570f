"""How text files are opened and cut into records."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib

import pyarrow as pa
import pytest

from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.json_source.layout import is_json_lines, split_records
from lakeplan_jobs.convert.text.streams import Head, read_head
from lakeplan_jobs.runtime.errors import TaskError


def text_of(tmp_path, content, encoding=None):
    (tmp_path / "a.json").write_bytes(content)
    return read_head(InputFile(str(tmp_path / "a.json")), encoding, 10**7).text


def by_arrow(codec):
    return lambda data: pa.compress(data, codec, asbytes=True)


def sized(data):
    return len(data).to_bytes(4, "big") + data


def halves(data):
    return data[: len(data) // 2], data[len(data) // 2 :]


def hadoop_snappy(data):
    return len(data).to_bytes(4, "big") + b"".join(sized(by_arrow("snappy")(half)) for half in halves(data))


def framed_snappy(data):
    frame = bytes(4) + by_arrow("snappy")(data)
    return b"\xff\x06\0\0sNaPpY\0" + len(frame).to_bytes(3, "little") + frame


def zipped(data, names=("a",)):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return file.getvalue()


PACKERS = [
    *(gzip.compress, bz2.compress, lzma.compress, zlib.compress, by_arrow("zstd"), by_arrow("lz4")),
    *(hadoop_snappy, framed_snappy, zipped),
    lambda data: b"\x82SNAPPY\0" + bytes(8) + sized(by_arrow("snappy")(data)),
    lambda data: gzip.compress(b"".join(map(gzip.compress, halves(data)))) + bytes(3),
]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_compression_and_encoding_are_told_by_the_content(tmp_path, encoding, pack):
    assert text_of(tmp_path, pack('{"é":1}'.encode(encoding))) == '{"é":1}'


@pytest.mark.parametrize("pack", PACKERS)
def test_a_large_file_is_unpacked_whole_and_a_truncated_one_fails(tmp_path, pack):
    text = "".join(f"{number}\n" for number in range(3000)) * 330
    packed = pack(text.encode())
    assert text_of(tmp_path, packed) == text
    with pytest.raises(TaskError, match=r"a\.json is truncated or damaged"):
        text_of(tmp_path, packed[:-30])


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (zipped(b"", ["[Content_Types].xml"]), None, "a.json is a workbook"),
        (zipped(b"", ["a", "b"]), None, "a.json is a zip archive of 2 files"),
        (gzip.compress(tarfile.TarInfo("a.csv").tobuf()), None, "a.json is a tar archive"),
        (b"\x89LZO\0", None, "a.json is compressed with LZO"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"{}")))), None, "more than 3 times over"),
        (b"\x81", "windows-1252", "a.json is not valid cp1252"),
        (b"{}", "klingon", '"klingon" is not an encoding'),
    ],
)
def test_a_file_that_cannot_be_read_fails_with_the_cause(tmp_path, content, encoding, message):
    with pytest.raises(TaskError, match=message):
        text_of(tmp_path, content, encoding)


@pytest.mark.parametrize("first", ['{"a":1}', '{"a":"cut', "[1]", '[{"a":1}]', "[INFO] started", '{"a":1} x', ""])
def test_an_odd_first_line_does_not_change_how_json_lines_are_read(first):
    assert is_json_lines(Head(f'{first}\n{{"a":2}}\n', True))


@pytest.mark.parametrize(
    ("text", "records"),
    [
        ('[\n{"a":"]"},\n{"a":2}\n]\n[{"a":3}]', [(2, '{"a":"]"}'), (3, '{"a":2}'), (5, '{"a":3}')]),
        ('{"a":"}{"}{"a":2}', [(1, '{"a":"}{"}'), (1, '{"a":2}')]),
        ('{\n"a":1\n}\n{\n"a":2}', [(1, '{ "a":1 }'), (4, '{ "a":2}')]),
        ('{"a":1}{"a":}{"a":3}', [(1, '{"a":1}'), (1, '{"a":}'), (1, '{"a":3}')]),
        ("[]", []),
    ],
)
def test_other_layouts_are_cut_into_records_with_their_lines(text, records):
    assert not is_json_lines(Head(text, True))
    assert list(split_records(io.StringIO(text), "a.json")) == records


@pytest.mark.parametrize("text", ['[{"a":1},{"a":', '[{"a":1}'])
def test_a_truncated_array_fails_by_name(text):
    with pytest.raises(TaskError, match=r"a\.json"):
        list(split_records(io.StringIO(text), "a.json"))


def test_the_objects_inside_a_record_that_is_too_long_do_not_pass_for_records():
    with pytest.raises(TaskError, match="line 1: the record is longer"):
        list(split_records(io.StringIO('{"a":[\n' + '{"b":1},\n' * 100 + "{}]}"), "a.json", longest=100))
