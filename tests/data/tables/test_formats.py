"""Encodings, delimiters, numbers, dates, archives and workbooks."""

import gzip
import zipfile
from datetime import date

import openpyxl
import pytest
from waves import DAYS, ISO, assert_daily, noted, wave

from epiecon import InputError, read_surveillance
from epiecon.data.tables import source
from epiecon.data.tables.decoding import as_utf8
from epiecon.data.words.dates import parse_dates, spelt_out
from epiecon.data.words.numbers import parse_numbers

A = wave(0, 90)
TEXT = "Datum;Län;Döda\n" + "".join(f"{day};Skåne;{new}\n" for day, new in zip(ISO, A, strict=True))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "latin-1", "utf-16", "utf-16-be", "utf-32", "mac_roman", "cp850"]
)
@pytest.mark.parametrize("end", ["\r", "\r\n"])
def test_encodings_and_line_ends(write, encoding, end):
    path = write(TEXT.replace("\n", end), encoding=encoding)
    assert_daily(read_surveillance(path, region="skåne").deaths, A)


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace(";", "\t"),
        TEXT.replace(";", " | "),
        TEXT.replace("\n", ";;\n\n"),
        TEXT.replace(";", ",").replace("\n", ";\n"),
        "sep=;\n" + TEXT,
        "Döda per dag;;\nUppdaterad;2020-05-01;\nFolkmängd;1377827\n;;\n"
        + TEXT
        + "\nKälla: regionen; 2020\n",
        "# Synthetic deaths, by date, for one region, not real\n" + TEXT.replace(";", ","),
        TEXT.replace("Döda\n", "Döda\n#date;#adm1;#affected\n"),
        TEXT + TEXT.splitlines()[0],
        "".join(f'"{line}"\n' for line in TEXT.replace(";", ",").splitlines()),
    ],
    ids=range(10),
)
def test_delimiters_titles_and_footnotes(write, text):
    assert_daily(read_surveillance(write(text)).deaths, A)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["987", "1.234"], [987, 1234]),
        (["1.234.567", "2.345"], [1234567, 2345]),
        (["1,234.5", "2,345"], [1234.5, 2345]),
        (["12,0", "1,234"], [12, 1.234]),
        (["0.125", "1.234"], [0.125, 1.234]),
        (["1 234", "1\u202f234,5", "1'234", "−5", "12*", "1e3"], [1234, 1234.5, 1234, -5, 12, 1000]),
    ],
)
def test_numbers(cells, values):
    assert list(parse_numbers(cells, "deaths", None, ";", [])) == values


def test_numbers_that_could_be_thousands_or_fractions():
    with pytest.raises(InputError, match="--decimal"):
        parse_numbers(["1.234", "2.345"], "deaths", None, ";", [])
    assert list(parse_numbers(["1.234", "2.345"], "deaths", ",", ";", [])) == [1234, 2345]


@pytest.mark.parametrize(
    "cell",
    [
        "2020/3/15 23:00:00+00",
        "15.03.20",
        "3/15/2020 5:00 PM",
        "Sunday, March 15th, 2020",
        "So, 15.03.2020",
        "15. März 2020",
        "15 de março de 2020",
        "15MAR2020",
        "X3.15.20",
        "2020W11",
        "43905",
        "1584230400000",
    ],
)
def test_dates(cell):
    order = "dmy" if cell == "15.03.20" else None
    assert parse_dates([spelt_out(cell, "date")], "date", order, []) == [date(2020, 3, 15)]


def test_two_digit_years_first(read):
    assert_daily(read("date,deaths", zip(DAYS.strftime("%y-%m-%d"), A, strict=True)).deaths, A)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["About these figures"])
    for name, (column, values) in sheets.items():
        sheet = book.create_sheet(name)
        for row in (["A title"], [], ["Date", column], *zip(DAYS.date, values.tolist(), strict=True)):
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_sheet_for_each_measure(tmp_path):
    found = read_surveillance(workbook(tmp_path / "a.xlsx", One=("Cases", 9 * A), Two=("Deaths", A + 1.234)))
    assert_daily(found.deaths, A + 1.234)
    assert_daily(found.cases, 9 * A)
    assert noted(found, "sheet 'Two'")


def test_rival_sheets(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Reported=("Deaths", A), Occurred=("Deaths", 2 * A))
    with pytest.raises(InputError, match="choose with --sheet"):
        read_surveillance(path)
    assert_daily(read_surveillance(path, sheet="occurred").deaths, 2 * A)
    assert_daily(read_surveillance(path, sheet="2").deaths, A)


def zipped(path, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def test_archives(write, tmp_path):
    assert_daily(read_surveillance(write(gzip.compress(TEXT.encode()))).deaths, A)
    assert_daily(read_surveillance(zipped(tmp_path / "a.zip", only=TEXT)).deaths, A)
    with pytest.raises(InputError, match="holds 'one', 'two'"):
        read_surveillance(zipped(tmp_path / "a.zip", one=TEXT, two=TEXT))


def test_large_files_are_refused_packed_or_not(write, tmp_path, monkeypatch):
    monkeypatch.setattr(source, "LIMIT_BYTES", 10**4)
    monkeypatch.setattr(source, "WORKBOOK_LIMIT_BYTES", 10**4)
    large = b"0" * 10**5
    for path in (
        write(large),
        write(gzip.compress(large), name="a.gz"),
        zipped(tmp_path / "a.zip", only=large),
        zipped(tmp_path / "a.xlsx", **{"xl/workbook.xml": large}),
    ):
        with pytest.raises(InputError, match=r"limit of 0\.01 MB"):
            read_surveillance(path)


def test_a_small_workbook_that_spans_a_vast_sheet_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="spans more than"):
        read_surveillance(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"date,deaths\n", "no header with numbers below"),
        (b"2020-03-01,1\n2020-03-02,2\n", "no header"),
        (b"region,deaths\nNorth,1\n", "no dates"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'[{"date": "2020-03-01"}]', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "cannot unpack"),
        (b"\xd0\xcf\x11\xe0 cut short", "cannot open the workbook"),
    ],
)
def test_what_is_not_a_table(write, content, message):
    with pytest.raises(InputError, match=message):
        read_surveillance(write(content))


@pytest.mark.parametrize(
    ("encodings", "names"),
    [
        ("cp1252 mac_roman cp850", "Skåne|Västra Götaland|Örebro"),
        ("cp1252 mac_roman cp850", "Île-de-France|Rhône|Isère"),
        ("cp1252 mac_roman cp850", "Zürich"),
        ("cp1252 mac_roman cp850", "Andalucía|Cataluña"),
        ("cp1252 mac_roman cp850", "São Paulo|Pará"),
        ("cp1252 mac_roman", "Côte d’Ivoire|Curaçao|Åland|São Tomé"),
        ("cp1252 mac_roman", "Liège"),
        ("cp1250", "Łódzkie|Śląskie|Małopolskie"),
        ("cp1250", "Plzeňský|Jihočeský|Středočeský"),
        ("cp1250", "Győr|Békés"),
        ("cp1250", "Timiş|Bacău"),
        ("cp1251", "Москва|Тверь"),
        ("cp1251 cp866 koi8_r", "Москва|Тверская область|Санкт-Петербург"),
        ("cp1251", "Омск"),
        ("gbk", "北京|上海|湖北省"),
        ("gbk", "老人"),
        ("gbk", "武汉市|深圳"),
        ("cp932", "東京都|大阪府|さいたま市"),
        ("cp950", "台北市|高雄市|新竹縣"),
        ("cp949", "서울|부산|경기도"),
        ("cp1253", "Αττική|Κρήτη"),
        ("cp1254", "İstanbul|Muğla"),
        ("cp1257", "Šiauliai|Klaipėda"),
    ],
)
def test_names_of_places_in_old_code_pages(encodings, names):
    text = "date,region,deaths\n" + "".join(f"{ISO[0]},{name},1\n" for name in names.split("|"))
    for encoding in encodings.split():
        notes = []
        assert as_utf8(text.encode(encoding), None, notes).decode() == text
        assert notes[0].startswith("Warning:") or encoding == "cp1252"


def test_a_stray_byte_does_not_turn_utf8_into_a_code_page(write):
    mixed = TEXT.encode().replace("03-25;Skåne".encode(), "03-25;Skåne".encode("latin-1"))
    assert_daily(read_surveillance(write(mixed), region="Skåne").deaths, A)


def test_long_names_far_down_a_file_are_not_cut(read):
    names = [
        *(f"P{n}" for n in range(9)),
        "A long name for a county, north",
        "A long name for a county, south",
    ]
    rows = [
        (day, f'"{name}"', new * n) for n, name in enumerate(names) for day, new in zip(ISO, A, strict=True)
    ]
    assert_daily(read("date,county,deaths", rows, region=names[-1]).deaths, 10 * A)


def test_stray_quotes_that_swallow_rows(write):
    text = TEXT.replace("03-10;", '03-10;"').replace("03-12;Skåne", '03-12;Skåne"')
    with pytest.raises(InputError, match="stray quotation mark"):
        read_surveillance(write(text))
