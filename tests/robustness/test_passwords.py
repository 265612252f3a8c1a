"""A password to open, judged by msoffcrypto-tool with its checks on."""

import io
import json

import msoffcrypto
import openpyxl
import pytest

from judges import libreoffice

PASSWORD = "grün 🔑"


def decrypted(content, password=PASSWORD):
    file = msoffcrypto.OfficeFile(io.BytesIO(content))
    file.load_key(password=password, verify_password=True)
    file.decrypt(plain := io.BytesIO(), verify_integrity=True)
    return plain.getvalue()


def rows(content, password=PASSWORD):
    return list(openpyxl.load_workbook(io.BytesIO(decrypted(content, password))).active.values)


def spec(**keys):
    return json.dumps({"sheets": [{"rows": [["salary"]]}]} | keys).encode()


@pytest.mark.parametrize("beyond", [-16, -1, 0, 1, 17])
def test_sizes_around_the_end_of_a_segment(beyond, xlsxgen):
    def render(padding, **keys):
        text = spec(properties={"title": "x" * padding}, **keys)
        return xlsxgen("render", "--compression", "none", stdin=text).stdout

    padding = 1 + (beyond - len(render(1))) % 4096
    plain = render(padding)
    assert len(plain) % 4096 == beyond % 4096
    assert decrypted(render(padding, password=PASSWORD)) == plain


def test_a_large_file_and_a_password_from_a_file(xlsxgen, tmp_path):
    (tmp_path / "secret").write_text(PASSWORD + "\r\n")
    data, flags = b"n\n" + b"1234567\n" * 200_000, ["render", "--compression", "none"]
    plain = xlsxgen(*flags, stdin=data).stdout
    assert len(plain) > 8 << 20
    assert decrypted(xlsxgen(*flags, "--password-file", "secret", stdin=data).stdout) == plain


def test_each_file_of_a_split_has_its_own(xlsxgen, tmp_path):
    (tmp_path / "in.csv").write_text("Who,Pin,Pay\nAnn,0123,1\nBob,77x,2\n")
    sheet = {"source": "in.csv", "columns": ["Pay"], "split_by": "Who"}
    xlsxgen("render", "-o", "{Who}.xlsx", stdin=spec(password="p{Pin}", sheets=[sheet]))
    assert rows((tmp_path / "Ann.xlsx").read_bytes(), "p0123") == [("Pay",), (1,)]
    assert rows((tmp_path / "Bob.xlsx").read_bytes(), "p77x") == [("Pay",), (2,)]
    done = xlsxgen(
        "render", "-o", "{Who}.xlsx", stdin=spec(password="{Hush}", sheets=[sheet]), status=1
    )
    assert b"names no column" in done.stderr and b"Hush" not in done.stderr


def test_a_filled_template(xlsxgen):
    xlsxgen("render", "-o", "in.xlsx", stdin=spec(sheets=[{"rows": [["a"], [1], [], ["b"], [2]]}]))
    blocks = [{"into": "A1:A2", "rows": [[3]]}, {"into": "A4:A5", "rows": [[4]]}]
    filled = spec(template="in.xlsx", password=PASSWORD, sheets=[{"blocks": blocks}])
    assert rows(xlsxgen("render", stdin=filled).stdout) == [("a",), (3,), (None,), ("b",), (4,)]


@pytest.mark.parametrize(
    ("password", "flags", "cause"),
    [
        ("", [], "cannot be empty"),
        ("98765" * 60, [], "at most 255"),
        (98765, [], "is a string"),
        (["98765"], [], "is a string"),
        ("98765", ["--stream"], "cannot be streamed"),
    ],
)
def test_a_refusal_never_shows_it(password, flags, cause, xlsxgen):
    done = xlsxgen("render", *flags, stdin=spec(password=password), status=1)
    assert (done.stdout, cause in done.stderr.decode(), b"98765" in done.stderr) == (
        b"",
        True,
        False,
    )


@pytest.mark.parametrize("beyond", [-1, 0, 1])
def test_libreoffice_opens_it(beyond, xlsxgen, needs_libreoffice, tmp_path):
    def render(padding, **keys):
        text = spec(properties={"title": "x" * padding}, **keys)
        return xlsxgen("render", "--compression", "none", stdin=text).stdout

    # This is the one password that LibreOffice tries without asking, as Excel does.
    locked = render(1 + (beyond - len(render(1))) % 4096, password="VelvetSweatshop")
    (path := tmp_path / "locked.xlsx").write_bytes(locked)
    assert libreoffice.convert(path, "csv", tmp_path).read_text() == "salary\n"
