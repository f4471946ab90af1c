import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.spreadsheet import cell, row, unguarded


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("=1+1", "'=1+1"),
        ("\N{NO-BREAK SPACE}@x", "'\N{NO-BREAK SPACE}@x"),
        ("A;=1+1", '"A;=1+1"'),
        ("A\t=1+1", '"A\t=1+1"'),
        ("Bed 4", "Bed 4"),
        (-2.5, "-2.5"),
        (True, "true"),
        (None, ""),
    ],
)
def test_only_text_that_could_be_run_is_guarded(value, text):
    assert cell(value) == text


@given(st.lists(st.text("=+-@';,\" \t\r\na"), min_size=2))
def test_any_text_comes_back_and_no_cell_begins_a_formula(texts):
    (cells,) = csv.reader([row(texts)])
    assert list(map(unguarded, cells)) == texts
    assert not any(each.lstrip().startswith(("=", "+", "-", "@")) for each in cells)
