import pytest

from pamatlas import Labeling, RequestError
from pamatlas.channel.spelling import parse_labeling, parse_labels

FLASH = Labeling.from_labels([7, 6, 4, 0, 2, 3, 1, 5])


@pytest.mark.parametrize(
    "text",
    ["111,110,100,000,010,011,001,101", "7,6,4,0,2,3,1,5", "[7 6 4 0 2 3 1 5]", "7;6; 4;0;2;3;1;5"],
)
def test_labels_are_bits_or_decimal(text):
    assert parse_labels(text, 8) == FLASH
    with pytest.raises(RequestError, match="use labels"):
        parse_labeling(text, 8)


@pytest.mark.parametrize(
    ("text", "M", "cause"),
    [
        ("15,60,102", 8, "each of 8 points, not 3; patterns are given without"),
        ("0,1,11,10", 4, "must be 2 bits, not '0'"),
        ("00,01,11,2", 4, "2 is not bits, and 11 is too large"),
        ("1,2,3,4", 4, "from 0 to 3"),
        ("0,1,1,2", 4, "points 2 and 3 have the same label"),
        ("0,1,,2", 4, "not ''"),
        ("0,1,-3,2", 4, "not '-3'"),
        ("0,1,2,3,4,5", 6, "power of 2"),
    ],
)
def test_bad_labels_are_named(text, M, cause):
    with pytest.raises(RequestError, match=cause):
        parse_labels(text, M)
