import pytest
from hypothesis import given
from hypothesis import strategies as st

from simrep import InputError
from simrep.app.form import Form, FormField, FormGroup, Option, number_of

FIELDS = [
    FormField("way", "Way", "choice", example="a", options=[Option("a", "A"), Option("b", "B")]),
    FormField("size", "Size", example="10", term="n", key=("parameters", "n"), required=True),
    FormField(
        "extra", "Extra", example="1", key=("extra",), shown=lambda texts: texts["way"] == "b"
    ),
]


def form(**texts):
    return Form([FormGroup("All", FIELDS)], texts)


@pytest.mark.parametrize(
    ("text", "number"),
    [("80", 80), (".3", 0.3), ("−0.3", -0.3), ("0,025", 0.025), ("1e6", 1e6), ("0.7 %", 0.007)],
)
def test_a_number_is_read_as_people_type_it(text, number):
    assert (number_of(text), type(number_of(text))) == (number, type(number))


@pytest.mark.parametrize("text", ["2,000", "nan", "inf", "1_0", "0x10", "[1, 2]", "1+1", "%", "٣"])
def test_anything_else_stays_text(text):
    assert number_of(text) == text


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_loses_no_digit(number):
    assert number_of(repr(number)) == number


def test_a_field_that_is_out_of_sight_has_no_say():
    assert form(extra="5").written() == {"parameters": {"n": 10}}
    assert form(extra="5").changed() == {}
    assert form(extra="5", way="b").written() == {"parameters": {"n": 10}, "extra": 5}


@pytest.mark.parametrize(
    ("texts", "field", "message"),
    [
        ({"way": "c"}, "way", 'unknown way "c"; choose from a, b'),
        ({"size": " "}, "size", "this cannot be left empty"),
        ({"size": "1.500"}, "size", "1.500 may be 1500 or 1.5; write one of those"),
        ({"size": "1" * 2001}, "size", "longer than the limit of 2,000 characters"),
    ],
)
def test_a_refusal_names_its_field(texts, field, message):
    with pytest.raises(InputError) as refusal:
        form(**texts).values()
    assert form(**texts).blame(str(refusal.value)) == (field, message)


@pytest.mark.parametrize("place", ["", "--set: ", "page: parameters.n: ", "way: "])
def test_a_message_goes_to_the_field_that_it_speaks_of(place):
    assert form().blame(f"{place}n must be even") == ("size", "n must be even")
