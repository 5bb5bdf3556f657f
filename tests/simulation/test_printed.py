import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyfront.simulation.launching import CommandError
from noisyfront.simulation.printed import WINDOW, read_json, read_number

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, min_size=2) | st.dictionaries(st.just("y") | st.text(), inner),
    max_leaves=6,
)


@pytest.mark.parametrize(
    ("printed", "y"),
    [
        ('{"y": .500}', 0.5),
        ('{"y": 5.}', 5),
        ('{"y": 1.2D-5}', 0.000012),
        ('{"y": -.25-101}', -0.25e-101),
        ('{"y": +007}', 7),
        ('{"y": [1.5]}', 1.5),
        ('{"y": 2, "note": -nan(ind), "time": *****}', 2),
        ('{"y": 2}\n{"level": "info", "msg": "done"}', 2),
        ('{"y": 2}\n{"level": "info", "state": {"y": 0}}', 2),
        ('{"y": 2}\nstep 3 {state: {"y": 0}}', 2),
        ('[{"y": 2}]', 2),
        ('[INFO] a 5" pipe: {"y": 2}', 2),
        ('step {1} of {2\n{"y": 1}\nresult: {"y": 2.5} done\nbye', 2.5),
        ('{\n  "y": 2.5,\n  "parts": {"y": 7},\n  "note": "{\\"y\\": 8}"\n}', 2.5),
        ('{"log": "cut sho\n{"y": 25e-1}', 2.5),
    ],
)
def test_the_result_is_the_last_object_that_names_an_output(printed, y):
    assert read_json(printed, ["y"])["y"] == y


@pytest.mark.parametrize("stderr", ['"NA"', "NA", '["NA"]', "-nan"])
def test_an_error_that_is_not_available_is_not_stated(stderr):
    assert math.isnan(read_json(f'{{"y": 2, "y_stderr": {stderr}}}', ["y"])["y_stderr"])


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        ("2.5", 'such as {"y": 1.5}'),
        ('{"Y": 1}', "a number for 'y'"),
        ('{"y": 1}\n{"y": "diverged"}', "no number for 'y'"),
        ('{"y": 1}\n{"y": *****}', "no number for 'y'"),
        ('{"y": 1}\n{"y": 2', "not valid JSON"),
        ('{"y": 1}\n{"y": 2,5}', "not valid JSON"),
        ('[{"y": 1}, {"y": 2}, {"y": 6}]', "a list of JSON objects"),
        ('[\n{"y": 1},\n{"y": 6}\n]', "a list of JSON objects"),
        ('{"y": [1, 2, 6]}', "a list for 'y'"),
        ('step 3 {state: {"y": 0}}', "no JSON object of its own"),
        ('step 3 {state: {"y": 0}', "no JSON object of its own"),
        ('{"state": {"y": 0}, "t": 3', "not valid JSON"),
    ],
)
def test_what_is_no_result_is_named(printed, cause):
    with pytest.raises(CommandError, match=cause):
        read_json(printed, ["y"])


def test_a_part_of_an_object_too_long_to_read_is_no_result():
    with pytest.raises(CommandError):
        read_json(json.dumps({"y": 5, "trace": "x" * WINDOW, "start": {"y": 0}}), ["y"])


@pytest.mark.slow
@pytest.mark.parametrize("junk", ['{"a": x}\n', '{"y":', ',"\\"', '{"y": {"', ", ", "9"])
def test_the_result_is_found_after_a_million_characters_of_near_misses(junk):
    assert read_json(junk * (10**6 // len(junk)) + 'x\n{"y": 2}', ["y"]) == {"y": 2}


@quick
@given(st.floats(allow_nan=False), VALUES, st.sampled_from([None, 2]))
def test_valid_json_is_read_as_json_reads_it(y, other, indent):
    record = {"other": other, "y": y}
    printed = f'{{"y": 0}}\ndone: {json.dumps(record, indent=indent)}\n{json.dumps({"log": other})}'
    found = read_json(printed, ["y"])
    assert found["y"] == y
    assert found.keys() == record.keys()


@quick
@given(st.text('{}[]":,y1. \n\\'))
def test_any_text_gives_a_result_or_a_cause(text):
    try:
        found = read_json(text, ["y"])
    except CommandError:
        return
    assert isinstance(found["y"], int | float)


@quick
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_is_read_back_as_fortran_writes_it(number):
    assert read_number(f"{number:.17E}".replace("E", "D")) == number
