"""The package has the command's options, and its messages name them as keywords."""

import io

import openpyxl
import pytest

import xlsxgen as package

CSV = "Item;Price;Day\nTea;1,234;01/02/2026\nCake;2,500;03/02/2026\n"
OPTIONS = {"delimiter": ";", "decimal": ",", "date_order": "dmy"}


@pytest.fixture
def export(tmp_path):
    (tmp_path / "export.csv").write_text(CSV)
    return tmp_path / "export.csv"


def made(call, given, **options):
    call(given, book := io.BytesIO(), **options)
    return book.getvalue()


def rows(book, sheet=0):
    return list(openpyxl.load_workbook(io.BytesIO(book), data_only=True).worksheets[sheet].values)


def test_files_give_what_the_command_does(export, xlsxgen):
    flags = "--delimiter ; --decimal , --date-order dmy --total Price --summary-by Item".split()
    options = OPTIONS | {"totals": {"Price": "sum"}, "summary_by": "Item"}
    assert made(package.write, export, **options) == xlsxgen("render", export, *flags).stdout
    both = made(package.render, [export, export], combine=True, **options)
    assert both == xlsxgen("render", export, export, "--combine", *flags).stdout


def test_data_options_are_the_defaults_of_sources(export):
    book = made(package.render, {"sheets": [{"source": export}]}, **OPTIONS)
    assert [(row[1], row[2].day) for row in rows(book)[1:]] == [(1.234, 1), (2.5, 3)]


def test_a_frame_takes_the_settings_of_a_data_file():
    records = [{"Item": "Tea", "Code": 7, "Units": 2}, {"Item": "Tea", "Code": 8, "Units": 3}]
    options = {"types": {"Code": "text"}, "totals": {"Units": "sum"}, "summary_by": "Item"}
    book = made(package.write, records, sheet="Orders", plain=True, **options)
    assert openpyxl.load_workbook(io.BytesIO(book)).sheetnames == ["Summary", "Orders"]
    assert rows(book)[1] == ("Tea", 2, 5)
    assert rows(book, 1)[2:] == [("Tea", "8", 3), ("Total", None, 5)]


def test_a_message_names_the_keyword(export):
    with pytest.warns(package.Warning) as caught:
        made(package.write, export, delimiter=";", decimal=",")
    assert [each.message.setting for each in caught] == ["date_order"]
    assert str(caught[0].message).endswith("`date_order`")
    with pytest.raises(package.Error, match=r"; to cut it, set `truncate`$"):
        made(package.write, [{"a": "x" * 40_000}])


def test_a_string_is_no_path(export):
    with pytest.raises(package.Error, match="a spec is a dict"):
        made(package.render, str(export))


def test_no_input_is_replaced(export):
    with pytest.raises(package.Error, match="also an input"):
        package.write(export, export, **OPTIONS)
    assert export.read_text() == CSV
