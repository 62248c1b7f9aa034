import gc
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest

import epiecon as ee
from epiecon.sweeps.scenarios.table import table_scenarios
from epiecon.sweeps.sweep import sweep_study

BODY = "label,r0,notes\nlow,2,\nhigh,3,\n"
BROKEN = 'label,r0\n"two\nlines",2\nother,3\n'


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


def study(table, vary=None, allocations="myopic"):
    return sweep_study(ee.Model(), vary, table, allocations, "exact", None)


def run(table, out):
    return ee.sweep(ee.Model(), table=table, allocations="myopic", workers=1, out=out)


@pytest.mark.parametrize(
    "footer",
    [
        "Source: our own guesses",
        "Source: WHO, 2020",
        "* provisional,,",
        "-----",
        "Total,,",
        "TOTAL:,5,",
        "Average,,",
        "All figures are rounded to one decimal,,",
        ",,\nPrepared by the health ministry,,",
        ",,Source: WHO",
        "Total,5,\nNotes,,\nrounded,,",
    ],
)
def test_a_footer_is_left_out_and_named(saved, caplog, footer):
    found = study(saved(BODY + footer))
    assert (found.count, [row.label for row in found.scenarios()]) == (2, ["low", "high"])
    assert "left out" in caplog.text


def test_a_footer_under_bare_numbers_or_in_a_frame(saved):
    assert [row.changes for row in table_scenarios(ee.Model(), saved("r0\n2\n\nSource: WHO\n"))] == [
        {"r0": 2}
    ]
    assert len(table_scenarios(ee.Model(), pd.read_csv(saved(BODY + "Total,5,\nSource: WHO,,")))) == 2


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("Baseline,,", True),
        ("Baseline: no change,,\nlast,4,", True),
        ("Total,4,", False),
        ("Total lockdown,5,", False),
        ("Average,2.5,", False),
        ("\n* starred.,4,", False),
    ],
)
def test_scenarios_that_resemble_a_footer_stay(saved, caplog, rows, told):
    assert len(table_scenarios(ee.Model(), saved(BODY + rows))) == 2 + len(rows.strip().split("\n"))
    assert ("base model" in caplog.text, "left out" in caplog.text) == (told, False)


def test_an_open_quote_does_not_swallow_the_rows_below(saved):
    with pytest.raises(ee.InputError, match="never ends"):
        table_scenarios(ee.Model(), saved(BODY + '"open,4,\nlast,5,\n'))
    assert table_scenarios(ee.Model(), saved('r0,label\n2,"shut\nhere"'))[0].label == "shut\nhere"


def test_a_total_among_scenarios_is_refused(saved):
    with pytest.raises(ee.InputError, match=r"line 4 \('Subtotal'\) looks like a footnote or a total"):
        table_scenarios(ee.Model(), saved(BODY + "Subtotal,5,\nmore,4,"))


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
def test_accented_labels(saved, caplog, encoding):
    rows = table_scenarios(ee.Model(), saved("label;r0\r\nZoë’s café – 5 €;2,5\r\n", encoding))
    assert [(row.label, row.changes) for row in rows] == [("Zoë’s café – 5 €", {"r0": 2.5})]
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize(("encoding", "label"), [("cp1251", "Пожилые люди"), ("gbk", "老年人")])
def test_labels_in_other_scripts(saved, caplog, encoding, label):
    rows = table_scenarios(ee.Model(), saved(f"label,r0\n{label},2\n", encoding))
    assert [row.label for row in rows] == [label]
    assert "is not in Unicode" in caplog.text


def test_a_label_keeps_its_line_break_and_its_file_resumes(saved, tmp_path):
    table, out = saved('label,r0\r\n"say ""two""\r\nlines",2\r\n"a\nb\nc",3\r\n'), tmp_path / "out.csv"
    assert run(table, out).label.tolist() == ['say "two"\nlines', "a\nb\nc"]
    whole = out.read_bytes()
    marks = [place for place, byte in enumerate(whole) if byte in b'"\n']
    for cut in {place + step for place in marks for step in (0, 1, 2)}:
        out.write_bytes(whole[:cut])
        run(table, out)
        assert out.read_bytes() == whole


def test_rows_stored_without_the_line_break_resume(saved, tmp_path):
    table, out = saved(BROKEN), tmp_path / "out.csv"
    run(table, out)
    stored = out.read_bytes().replace(b'"two\nlines"', b"twolines")
    out.write_bytes(stored[:-40])
    run(table, out)
    assert out.read_bytes() == stored


# As release 0.1.0 computes them: from the file, from the file crossed with a list, and from a DataFrame.
@pytest.mark.parametrize(
    ("text", "stamps"),
    [
        ("r0\n2\n3\n", "4b9cec1a254c 6b342bfdaaf4 4b9cec1a254c"),
        ("label,r0,vaccine_years\nZoë,2,\nBase,,\nLate,,inf\n", "88c3e09609db e4b91567e927 88c3e09609db"),
        (BROKEN, "97dbcfc6e695 95caf5cd3580 21bb171ba897"),
        ("label,r0\na,2\nb,3\nTotal,5\nSource: WHO,\n", "7e73d10d7e07 6c946c5008b2 7e73d10d7e07"),
        (
            "r0\n" + "".join(f"{2 + i / 4096}\n" for i in range(2500)),
            "c1f9ce92a993 046c1c5bf2f0 c1f9ce92a993",
        ),
    ],
    ids=["plain", "labels", "line break", "footer", "long"],
)
def test_stamps_are_those_of_stored_files(saved, text, stamps):
    table = saved(text)
    studies = study(table), study(table, {"min_activity": [0.1, 0.2]}), study(pd.read_csv(table))
    assert [each.recipe.stamp for each in studies] == [f"v1-{stamp}" for stamp in stamps.split()]


def test_a_set_of_allocations_has_one_order():
    class Backwards(set):
        def __iter__(self):
            return iter(["planner", "equilibrium", "myopic"])

    listed = study(None, {"r0": [2]}, ["myopic", "equilibrium", "planner"])
    assert study(None, {"r0": [2]}, Backwards()).recipe == listed.recipe


def test_a_long_table_takes_no_memory_for_each_row(saved):
    def peak(rows):
        table = saved("r0\n" + "2\n" * rows)
        tracemalloc.start()
        try:
            found = study(table)
            gc.collect()  # also empties the lists of objects that Python keeps for reuse
            held = tracemalloc.get_traced_memory()[0]
            tracemalloc.reset_peak()
            assert sum(1 for _ in found.scenarios()) == rows
            return max(held, tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()

    assert peak(12_000) - peak(2_000) < 10 * 10_000  # bytes


def test_a_table_edited_during_a_run_does_not_change_it(saved):
    found = study(table := saved(BODY))
    Path(table).write_text("r0\n9\n")
    assert [row.changes["r0"] for row in found.scenarios()] == [2, 3]
