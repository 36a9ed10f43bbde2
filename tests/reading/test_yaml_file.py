import codecs
import tracemalloc

import pytest
import yaml

from tankcfd.errors import InputError
from tankcfd.reading import limits, yaml_file
from tankcfd.reading.yaml_file import parse_yaml, read_yaml

TEXT = "title: Bassin d'aération\ntank:\n  flow: 5 m³/d  # µ\n  z: [1, 2]\n"
DATA = {"title": "Bassin d'aération", "tank": {"flow": "5 m³/d", "z": ["1", "2"]}}


@pytest.fixture(autouse=True, params=["libyaml", "python"])
def parser(request, monkeypatch):
    if request.param == "python":
        monkeypatch.setattr(yaml_file, "_Parser", yaml.BaseLoader)
    yaml_file._parse.cache_clear()


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_yaml(text, "a.yaml")
    return caught.value


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\u00a0").encode(),
        TEXT.replace("flow", "\u200bflow").encode(),
        TEXT.replace("é", "e\u0301").encode(),
        TEXT.replace("tank:\n", "tank:\n\t\n\t# note\n").encode(),
        f"---\n{TEXT}...\n".encode(),
    ],
)
def test_ways_of_saving(content, tmp_path):
    path = tmp_path / "очисні споруди é.yaml"
    path.write_bytes(content)
    assert read_yaml(path).data == DATA


def test_scalars_stay_text():
    data = parse_yaml("NO: 010\non: 1:30\n1: 1e-4\nnull: 'null'\na:\nb: ~\nc: 2024-01-02", "a").data
    assert data == {"NO": "010", "on": "1:30", "1": "1e-4", "null": "null", "a": None, "b": None, "c": "2024-01-02"}


def test_anchors_and_merge_keys():
    data = parse_yaml("a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {x: 0, <<: [*a, *b]}\nd: *a", "a").data
    assert data["c"] == {"x": "0", "y": "2", "z": "4"}
    assert data["d"] == data["a"] and data["d"] is not data["a"]


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("a:\n\tb: 1", 2, "tab"),
        ("a:\n  b: 1\n\tc: 1", 3, "tab"),
        ("a: 1\nb: 2\na: 3", 3, "already on line 1"),
        ("a: {x: 1,5 m}", 1, "comma splits"),
        ("a: {flow: 4,200 m3/d}", 1, "comma splits"),
        ("a: [1,5, 5]", 1, "comma splits"),
        ("a: [0, 1,5]", 1, "comma splits"),
        ("a: [4,000]", 1, "comma splits"),
        ("a: {x:7}", 1, "space after its colon"),
        ("a: {x: 1\nb: 2", 1, "closed"),
        ('a: "C:\\Users\\me"', 1, "path"),
        ("a: *b", 1, "anchor"),
        ("a: &a [*a]", 1, "anchor"),
        ("a: !!python/object/apply:os.getcwd []", 1, "tags"),
        ("[a]: 1", 1, "plain text"),
        ("a: {<<: 5}", 1, "mappings only"),
        ("a: 1\n---\nb: 1", 2, "second YAML document"),
        ("a: 1\nb: \x07", 2, "not plain text"),
    ],
)
def test_faults_name_their_line(text, line, message):
    error = refusal(text)
    assert error.place.line == line and message in str(error)


def test_tight_commas_between_whole_numbers_are_a_list():
    assert parse_yaml("[[1,5], [1.5,2, 3]]", "a").data == [["1", "5"], ["1.5", "2", "3"]]


def test_places():
    document = parse_yaml(TEXT, "a.yaml")
    assert str(document.places["tank", "z", 1]) == "a.yaml:4:10"
    assert str(document.error(("tank", "absent"), "bad").place) == "a.yaml:2:1"
    assert len(document.places) == 7


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
DEEP_ALIASES = "a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(3000))


@pytest.mark.parametrize("text", ["[" * 100_000, "- " * 100_000, ALIASES, DEEP_ALIASES], ids=range(4))
def test_limits_refuse_in_little_memory(text):
    tracemalloc.start()
    try:
        assert "limit" in refusal(text).cause
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "tank.yaml").write_bytes(b"#" * (limits.YAML_BYTES + 1))
    (tmp_path / "picture.yaml").write_bytes(b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)))
    for name, message in [
        ("tank.yaml", "limit"),
        ("tnk.yaml", "tank.yaml"),
        (".", "directory"),
        ("picture.yaml", "text"),
    ]:
        with pytest.raises(InputError, match=message):
            read_yaml(tmp_path / name)


@pytest.mark.parametrize(("word", "encoding"), [("Дніпро", "cp1251"), ("曝气池", "gbk"), ("曝気槽", "cp932")])
def test_other_code_pages_are_refused_except_in_comments(word, encoding):
    assert parse_yaml(f"# {word}\na: 1 # {word}".encode(encoding), "a").data == {"a": "1"}
    assert refusal(f"a: 1\ntitle: {word}".encode(encoding)).place.line == 2


def test_a_line_pasted_from_another_encoding():
    assert parse_yaml("a: créée\n".encode("cp1252") + "b: m³".encode(), "a").data == {"a": "créée", "b": "m³"}
