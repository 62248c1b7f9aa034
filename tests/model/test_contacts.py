import numpy as np
import pandas as pd
import pytest

import epiecon as ee
from epiecon.model.cautions import cautions
from epiecon.model.reciprocity import imbalance
from epiecon.solvers.extended.statement import statement

NAMES = ("young", "middle", "old")
MATRIX = ((9, 3, 0.7), (5.5, 4.5, 1), (2, 1.6, 2.2))
A, B, C = "9,3,0.7", "5.5,4.5,1", "2,1.6,2.2"


def groups(names=NAMES, shares=(0.5, 0.3, 0.2)):
    return [{"name": name, "share": share} for name, share in zip(names, shares, strict=True)]


def read(tmp_path, text, names=NAMES):
    (tmp_path / "c.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return ee.Model(groups=groups(names), contacts=tmp_path / "c.csv").contacts


@pytest.mark.parametrize(
    "text",
    [
        f"{A} / {B} / {C}",
        f"X1,X2,X3 / {A} / {B} / {C}",
        f"0,1,2 / {A} / {B} / {C}",
        f"0,20,65+ / {A} / {B} / {C}",
        f"0,{A} / 20,{B} / 65,{C}",
        f",0,20,65 / 0,{A} / 20,{B} / 65+,{C}",
        f"age,0.0,20.0,65.0 / 0.0,{A} / 20.0,{B} / 65.0,{C}",
        f'"","V1","V2","V3" / "1",{A} / "2",{B} / "3",{C}',
        f'"[0,20)","[20,65)","65+" / "[0,20)",{A} / "[20,65)",{B} / "65+",{C}',
        "[0,20) [20,65) 65+ / [0,20)  9 3 0.7 / [20,65) 5.5 4.5 1 / 65+   2 1.6 2.2",
        "9;3;0,7 / 5,5;4,5;1 / 2;1,6;2,2",
        "9.0e+00 3.0e+00 7.0e-01 / 5.5 4.5 1 / 2 1.6 2.2",
        f"Table 2, 2008 / ,Contact,, / ,0-19,20-64,65+ / 0-19,{A} / 20-64,{B} / 65+,{C} / Source, 2008",
        f"Contacts, by age, all places / {A} / {B} / {C} / Means, weighted, per day",
        f",young,middle,old,Total / young,{A},12.7 / middle,{B},11 / old,{C},5.8 / Total,16.5,9.1,3.9,29.5",
        f"group,young,middle,old,Remarks / ,a day,a day,a day, / young,{A},school / middle,{B}, / old,{C},",
        f"young,middle,old,group / {A},young / {B},middle / {C},old",
        ",Old,Young,Middle / middle,1,5.5,4.5 / old,2.2,2,1.6 / young,0.7,9,3",
        "# old,middle,young / 2.2,1.6,2 / 1,4.5,5.5 / 0.7,3,9",
        f",,{A} / ,,{B} / ,,{C}",
    ],
)
def test_published_forms_give_one_matrix(tmp_path, text):
    assert read(tmp_path, text) == MATRIX


def test_labels_match_names_whatever_their_dashes(tmp_path):
    text = ",65 +,20–64,0–19 / 65 +,2.2,1.6,2 / 20–64,1,4.5,5.5 / 0–19,0.7,3,9"
    assert read(tmp_path, text, ("0-19", "20-64", "65+")) == MATRIX


def test_a_data_frame_is_ordered_by_its_labels():
    frame = pd.DataFrame(MATRIX, NAMES, NAMES).iloc[::-1, [1, 0, 2]]
    assert ee.Model(groups=groups(), contacts=frame).contacts == MATRIX


@pytest.mark.parametrize(
    "text",
    [
        '"","old","young","middle" / "1",2.2,2,1.6 / "2",0.7,9,3 / "3",1,5.5,4.5',  # R
        ",old,young,middle / 0,2.2,2,1.6 / 1,0.7,9,3 / 2,1,5.5,4.5",  # pandas
        '"","V1","V2","V3" / old,2.2,2,1.6 / young,0.7,9,3 / middle,1,5.5,4.5',
        ",old,young,middle,Remarks / 1,2.2,2,1.6,few / 2,0.7,9,3,school / 3,1,5.5,4.5,work",
        ",0,1,2 / old,2.2,2,1.6 / young,0.7,9,3 / middle,1,5.5,4.5",
        ",old,young,middle / seniors,2.2,2,1.6 / children,0.7,9,3 / adults,1,5.5,4.5",
    ],
)
def test_rows_and_columns_are_reordered_together(tmp_path, text):
    assert read(tmp_path, text) == MATRIX


@pytest.mark.parametrize(
    "labels",
    [
        ('"[18,65)"', '"[5,18)"', '"[65,100)"'),
        ("18 to 64", "5 to 17", "65 and over"),
        ("Y18-64", "Y5-17", "Y_GE65"),
        ("X18.64", "X5.17", "X65"),
    ],
)
def test_bands_of_age_match_groups_named_by_age(tmp_path, labels):
    middle, young, old = labels
    text = f"age,{middle},{young},{old} / {middle},4.5,5.5,1 / {young},3,9,0.7 / {old},1.6,2,2.2"
    assert read(tmp_path, text, ("5-17", "18-64", "65+")) == MATRIX
    with pytest.raises(ee.InputError, match="out of the order of age"):
        read(tmp_path, text)


def test_head_counts_become_shares(tmp_path):
    model = ee.Model(groups=groups(shares=(180_000, 590_000, 230_000)))
    assert [group.share for group in model.groups] == [0.18, 0.59, 0.23]
    assert model.population is None
    (tmp_path / "s.toml").write_text("groups = [{name = 'a', share = 300}, {name = 'b', share = 200}]")
    changed = ee.load_scenario(tmp_path / "s.toml", **{"groups.b.share": 100})
    assert [group.share for group in changed.groups] == [0.75, 0.25]


SHARES = np.array([0.18, 0.59, 0.23])
RECIPROCAL = np.array([[2.0, 1.0, 0.08], [1.0, 7.4, 0.77], [0.08, 0.77, 0.57]]) / SHARES[:, None]


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (RECIPROCAL, None),
        (RECIPROCAL * [[1, 1.3, 0.8], [0.9, 1, 1.2], [1.3, 0.8, 1]], None),
        (np.eye(3), None),
        (RECIPROCAL.T, "far better transposed"),
        (RECIPROCAL / SHARES, "divided by population"),
        (RECIPROCAL * SHARES[:, None] * 1e4, "a whole group's contacts"),
    ],
)
def test_a_matrix_that_fits_another_reading_gets_a_warning(matrix, words):
    found = cautions(ee.Model(groups=groups(shares=SHARES), contacts=matrix))
    assert [words in sentence for sentence in found] == ([True] if words else [])


def test_imbalance_is_the_factor_between_the_two_ends():
    assert imbalance([[5, 3], [4, 5]], [0.8, 0.2]) == pytest.approx(0.8 * 3 / (0.2 * 4))


def test_ten_groups_can_be_stated_with_every_extension():
    model = ee.Model(
        groups=groups(map(str, range(10)), [0.1] * 10),
        latent_days=3,
        immunity_years=2,
        seasonality=0.2,
        rollout_rate=0.005,
        overload_multiplier=2,
        diagnosis_delay_days=4,
    )
    assert len(statement(model, "planner_quarantine").states) == 110


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no numbers"),
        (",young,middle / 1,9,3 / 2,5.5,4.5 / 3,2,1.6", "3 rows of 2 entries"),
        (f",young,middle,old / young,NA,NA,NA / middle,{B} / old,{C}", "'young' with 'young' is 'NA'"),
        (f",young,middle,old / young,{A} / middle,{B} / old,,,", "'old' with 'young' is ''"),
        (f"{A} / {B} / NaN,NaN,NaN", "'old' with 'young' is 'NaN'"),
        ("young,9,NA,1 / middle,5,NA,1 / old,2,NA,2", "'young' with 'middle' is 'NA'"),
        ("9,3 / 5,4", "2 rows of 2 entries, for 3 groups"),
        (f"{A} / {B} / {C} / 16.5,9.1,3.9", "4 rows of 3"),
        (f"{A},12.7 / {B},11 / {C},5.8", "3 rows of 4"),
        ("1,2,3,4 / 2,1,1,1 / 3,1,1,1 / 4,1,1,1", "4 rows"),
        ("from,to,contacts / " + " / ".join(f"{g},{h},1" for g in NAMES for h in NAMES), "9 rows"),
        (f",0,20,65 / 65,{C} / 20,{B} / 0,{A}", "3 rows of 4"),
        (f",0-19,20-64,65+ / 65+,{C} / 20-64,{B} / 0-19,{A}", "columns in another"),
        (f"old,adult,child / {A} / {B} / {C}", "match only some"),
        (f"#DIV/0!,3,0.7 / {B} / {C}", "'young' with 'young' is '#DIV/0!'"),
        (f"{A} / 5.5,,1 / {C}", "'middle' with 'middle' is ''"),
        (f"{A} / 5.5,-1,1 / {C}", "'middle' with 'middle' is -1"),
        (f"{A} / {B} / 0,0,0", "'old' meets nobody"),
        ("0,9,3,n/a / 20,5,4,n/a / 65,2,1,n/a", "is 'n/a'"),
        (" / ".join([A] * 1001), "limit of 1,000 lines"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_matrix_is_refused_with_its_fault(tmp_path, text, words):
    with pytest.raises(ee.InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"groups": groups(shares=(0.5, 0.3, 0.3))}, "add up to 1.1"),
        ({"groups": groups(shares=(0.5, 0.3, 20))}, "add up to 20.8"),
        ({"groups": groups(("a", "b", "a"))}, "two groups are named 'a'"),
        ({"groups": groups(map(str, range(20)), [0.05] * 20)}, "past the limit"),
        ({"groups": [{"name": "a", "share": 1, "rollout_dy": 3}]}, "did you mean rollout_day"),
        ({"groups": groups(), "contacts": [[1, 2, 3], [1, 2], [1, 2, 3]]}, "2 or 3 entries"),
        ({"contacts": [[1]]}, "there are none"),
    ],
)
def test_bad_groups_are_refused_with_their_fault(given, words):
    with pytest.raises(ee.InputError, match=words):
        ee.Model(**given)
