import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyfront.tables.text import decode


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.text("xy=1.,\n\b\x1b[é°µ€²½×✓İσ実"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_unicode_is_read_back_however_odd_it_looks(text, encoding):
    assert decode(text.encode(encoding), notes := []) == text
    assert notes == []


@pytest.mark.parametrize("text", ["T (°C)\n1\n", "größe;€\n1;2\n", "é"])
def test_windows_1252_is_read_and_named(text):
    assert decode(text.encode("cp1252"), notes := []) == text
    assert "Windows-1252" in notes[0]


def test_what_is_no_text_is_refused():
    with pytest.raises(ValueError, match="save it as UTF-8"):
        decode(b"\x81\x00\xff")
