"""Cells that a spreadsheet could not work out, days numbered from 1904, and OpenDocument."""

import struct
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from waves import DAYS, ISO, assert_daily, noted, wave

from epiecon import InputError, read_surveillance
from epiecon.data.tables.zipped_workbooks import ZippedWorkbook

A = wave(0, 90)
FROM_1904 = [(day - datetime(1904, 1, 1)).days for day in DAYS]


def excel(folder, days=ISO, edit=(b"", b""), epoch=None, **cells):
    """A workbook of deaths with some cells overwritten, and then a piece of its XML replaced."""
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in (("date", "deaths", "rate"), *zip(days, A.tolist(), strict=True)):
        book.active.append(row)
    for cell, value in cells.items():
        book.active[cell] = value
    book.save(folder / "saved.xlsx")
    with zipfile.ZipFile(folder / "saved.xlsx") as saved, zipfile.ZipFile(folder / "a.xlsx", "w") as edited:
        for name in saved.namelist():
            edited.writestr(name, saved.read(name).replace(b"<v></v>", b"<v />").replace(*edit))
    return folder / "a.xlsx"


@pytest.mark.parametrize("cells", [("#DIV/0!", "#REF!"), ("#N/A", "#N/A"), ("=B2+1", "=B2+2")])
def test_broken_cells_are_refused_by_row(tmp_path, cells):
    with pytest.raises(InputError, match="rows 22, 30 of 'deaths'"):
        read_surveillance(excel(tmp_path, B22=cells[0], B30=cells[1]))


def test_a_column_of_nothing_but_uncalculated_formulas(tmp_path):
    with pytest.raises(InputError, match=r"rows 2, 3, .* and 32 more .* recalculate"):
        read_surveillance(excel(tmp_path, **{f"B{row}": "=1+1" for row in range(2, 44)}))


def test_the_zero_that_stands_in_for_a_formulas_value(tmp_path):
    with pytest.raises(InputError, match="uncalculated formula' in row 22"):
        read_surveillance(excel(tmp_path, B22="=1+1", edit=(b"<v />", b"<v>0</v>")))


def test_a_broken_date(tmp_path):
    with pytest.raises(InputError, match="row 9 is not a date"):
        read_surveillance(excel(tmp_path, A9="#VALUE!"))


def test_calculated_formulas_and_errors_in_other_columns_do_no_harm(tmp_path):
    path = excel(tmp_path, B22="=1+1", C5="#DIV/0!", edit=(b"<v />", b"<v>%d</v>" % A[20]))
    assert_daily(read_surveillance(path).deaths, A)
    path = excel(tmp_path, B2='=""', edit=(b'r="B2"', b'r="B2" t="str"'))
    assert_daily(read_surveillance(path).deaths, A)


@pytest.mark.parametrize("days", [FROM_1904, DAYS.date], ids=["numbers", "dates"])
def test_days_from_1904(tmp_path, days):
    assert_daily(read_surveillance(excel(tmp_path, days, epoch=CALENDAR_MAC_1904)).deaths, A)


def test_old_excel(tmp_path):
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for row, cells in enumerate((("date", "deaths"), *zip(FROM_1904, A.tolist(), strict=True))):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "a.xls")
    found = read_surveillance(tmp_path / "a.xls")
    assert_daily(found.deaths, A)
    assert noted(found, "1904")
    sheet.row(42).set_cell_error(1, "#DIV/0!")
    book.save(tmp_path / "a.xls")
    with pytest.raises(InputError, match="#DIV/0!' in row 43"):
        read_surveillance(tmp_path / "a.xls")


def old_excel(folder, **cells):
    """An .xls of deaths with cells such as B22 overwritten, each by a value or by a value and its format."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for column, name in enumerate(("date", "deaths", "other")):
        sheet.write(0, column, name)
    for row, (day, deaths) in enumerate(zip(DAYS.date, A.tolist(), strict=True), 1):
        sheet.write(row, 0, day, xlwt.easyxf(num_format_str="dd/mm/yy"))
        sheet.write(row, 1, deaths)
    for cell, content in cells.items():
        value, form = content if isinstance(content, tuple) else (content, "General")
        sheet.write(*xlwt.Utils.cell_to_rowcol2(cell), value, xlwt.easyxf(num_format_str=form))
    book.save(folder / "a.xls")
    return folder / "a.xls"


def test_uncalculated_formulas_in_old_excel(tmp_path):
    path = old_excel(tmp_path, B22=xlwt.Formula("B21+1"), B30=xlwt.Formula("SUM(B3:B4)"))
    with pytest.raises(InputError, match="uncalculated formula' in rows 22, 30 of 'deaths'"):
        read_surveillance(path)
    # Other programs store 0 and ask for a calculation. A spreadsheet stores the result, and asks for none.
    saved = path.read_bytes()
    empty_text = b"\x03\0\0\0\0\0\xff\xff\0\0"
    path.write_bytes(saved.replace(empty_text, struct.pack("<dH", 0, 2)))
    with pytest.raises(InputError, match="rows 22, 30"):
        read_surveillance(path)
    path.write_bytes(saved.replace(empty_text, struct.pack("<dH", 0, 0)))
    assert read_surveillance(path).total_deaths == A.sum() - A[20] - A[28]


def test_formulas_in_old_excel_that_do_no_harm(tmp_path):
    path = old_excel(tmp_path, B2=xlwt.Formula('IF(C2,C2,"")'), C9=xlwt.Formula("1+1"))
    with pytest.raises(InputError, match="row 2 of 'deaths'"):
        read_surveillance(path)
    # Once C9 has its result, the empty text in B2 is one too.
    before, _, after = path.read_bytes().rpartition(b"\x03\0\0\0\0\0\xff\xff")
    path.write_bytes(before + struct.pack("<d", 2) + after)
    assert_daily(read_surveillance(path).deaths, A)


@pytest.mark.parametrize("form", ["[h]:mm", "yyyy-mm-dd"])
@pytest.mark.parametrize("number", [4e9, -1e12, 1e300])
def test_an_unused_number_that_is_too_large_for_its_format(tmp_path, number, form):
    assert_daily(read_surveillance(old_excel(tmp_path, C5=(number, form))).deaths, A)
    book = openpyxl.load_workbook(excel(tmp_path, C5=number))
    book.active["C5"].number_format = form
    book.save(tmp_path / "b.xlsx")
    assert_daily(read_surveillance(tmp_path / "b.xlsx").deaths, A)


@pytest.mark.parametrize("failure", [OverflowError, type("PanicException", (BaseException,), {})])
def test_any_failure_of_the_library_is_our_own_error(tmp_path, monkeypatch, failure):
    def fail(*_):
        raise failure("out of bounds")

    monkeypatch.setattr(ZippedWorkbook, "rows", fail)
    with pytest.raises(InputError, match=r"cannot open the workbook .'out of bounds'"):
        read_surveillance(excel(tmp_path))


def test_workbooks_with_a_password(tmp_path):
    path = old_excel(tmp_path)
    saved = path.read_bytes()
    # An encrypted .xlsx is an old container with one stream, and an encrypted .xls has a record of its own.
    renamed = saved.replace(
        "Workbook".encode("utf-16-le").ljust(64, b"\0") + b"\x12",
        "EncryptedPackage".encode("utf-16-le").ljust(64, b"\0") + b"\x22",
    )
    marked = saved.replace(b"\xe1\0\x02\0\xb0\x04", b"\x2f\0\x02\0\0\0", 1)
    for content in (renamed, marked):
        path.write_bytes(content)
        with pytest.raises(InputError, match="has a password"):
            read_surveillance(path)
    manifest = "<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>"
    with pytest.raises(InputError, match="has a password"):
        read_surveillance(open_document(tmp_path, manifest=manifest))


def open_document(folder, last=None, vast=False, manifest="<manifest:manifest/>"):
    """Padded with empty cells, as spreadsheets write it. `last` replaces the cell of the last count."""
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    counts = [*map(number, A[:-1]), last or number(A[-1])]
    rows = [text("date") + text("deaths"), *(text(day) + cell for day, cell in zip(ISO, counts, strict=True))]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    body += '<table:table-row table:number-rows-repeated="1048000">'
    body += f'<table:table-cell table:number-columns-repeated="1000"/>{number(1) * vast}</table:table-row>'
    with zipfile.ZipFile(folder / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", manifest)
        sheet = f'<table:table table:name="Data">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    return folder / "a.ods"


def test_open_document(tmp_path):
    assert_daily(read_surveillance(open_document(tmp_path)).deaths, A)
    with pytest.raises(InputError, match="spans more than"):
        read_surveillance(open_document(tmp_path, vast=True))


@pytest.mark.parametrize(
    "cell",
    [
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" office:string-value="" '
        'calcext:value-type="error"><text:p>#DIV/0!</text:p></table:table-cell>',
        '<table:table-cell table:formula="of:=1+1"/>',
    ],
    ids=["error", "formula"],
)
def test_broken_cells_in_open_document(tmp_path, cell):
    with pytest.raises(InputError, match="in row 43 of 'deaths'"):
        read_surveillance(open_document(tmp_path, cell))
