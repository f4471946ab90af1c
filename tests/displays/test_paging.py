from hypothesis import given
from hypothesis import strategies as st

from appliance.displays.paging import Columns, paginate


@given(st.text("ab1:/. -", max_size=80), st.integers(1, 40))
def test_pages_fit_and_lose_nothing(line, columns):
    pages = paginate(line, Columns(columns))
    assert all(len(page) <= columns for page in pages)
    assert "".join(pages).replace(" ", "") == line.replace(" ", "")


def test_an_address_breaks_between_its_parts():
    assert paginate("https://192.168.100.23:8080", Columns(16)) == ("https://", "192.168.100.23", ":8080")
