"""Matrices as their authors published them, against merges that were made independently."""

import numpy as np
import pytest

import epiecon as ee

UNITED_NATIONS = "popage_total2020.csv"


@pytest.mark.parametrize(
    ("contacts", "people", "bands", "matrix", "shares"),
    [
        (
            "MUestimates_all_locations_1.xlsx",
            UNITED_NATIONS,
            [0, 20, 65],
            [[10.7758, 5.0307, 0.4271], [3.0306, 12.5775, 0.7139], [0.5280, 4.7438, 2.5356]],
            [0.17744, 0.58954, 0.23302],
        ),
        (
            "mistry_US_85.csv",
            "mistry_US_pop_85.csv",
            [0, 18, 65],
            [[9.7406, 5.4333, 0.4685], [2.1313, 9.8174, 0.7314], [0.8890, 3.5383, 2.1452]],
            [0.24532, 0.62540, 0.12928],
        ),
        (
            "epydemix_Italy_prem_2021.csv",
            "epydemix_Italy_pop.csv",
            [0, 20, 65],
            [[16.1080, 8.0983, 0.8997], [3.3182, 14.9580, 1.4278], [1.0431, 6.5972, 3.2488]],
            [0.16892, 0.58704, 0.24404],
        ),
    ],
)
def test_merged_matrices(real_data, contacts, people, bands, matrix, shares):
    folder = real_data / "contacts"
    region = "Italy" if people == UNITED_NATIONS else None
    found = ee.age_groups(folder / contacts, folder / people, bands, region=region)
    np.testing.assert_allclose(found.contacts, matrix, atol=1e-4)
    np.testing.assert_allclose(found.shares, shares, atol=1e-5)


def test_a_long_table_is_its_matrix(real_data):
    folder = real_data / "contacts"
    square, long = (
        ee.age_groups(folder / name, folder / UNITED_NATIONS, [0, 18, 60], region="United Kingdom")
        for name in ("polymod_cm.csv", "polymod_long.csv")
    )
    np.testing.assert_allclose(square.contacts, long.contacts)


def test_row_numbers_are_not_ages(real_data):
    folder = real_data / "contacts"
    with pytest.raises(ee.InputError, match="--contact-bands"):
        ee.age_groups(folder / "mistry_US_18.csv", folder / "mistry_US_pop_18.csv", [0, 5, 10])
