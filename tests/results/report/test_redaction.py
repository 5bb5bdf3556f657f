import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisyfront.results.report.redaction import command_outline, failure_kind


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        (
            "./model --crews {crews} rate={rate:.3e} -n 5",
            "model --crews {crews} rate={rate:.3e} -n 5",
        ),
        ("/home/ann/bin/python /home/ann/model.py", "python model.py"),
        (r'"C:\Users\Ann Lee\m.exe" --in="C:\Users\Ann Lee\deck.in"', "m.exe --in=deck.in"),
        (["/home/Ann Lee/model", "/home/Ann Lee", 3], "model … 3"),
        (
            "model --api-key ab.cd --password=1234 -phunter2 -p 1234",
            "model --api-key … --password=… … -p …",
        ),
        ("env TOKEN=ab.cd model https://ann:pw@host/deck.in c2VjcmV0=", "env … … … …"),
        ("model --db ann:secret@host.org ann@host.org", "model --db … …"),
    ],
)
def test_a_command_loses_its_folders_and_secrets(command, shown):
    assert command_outline(command) == shown


@settings(derandomize=True, max_examples=50)
@given(st.text("ab /\\'\"=-{}.", max_size=20), st.text("ab /\\'\"=-{}.", max_size=20))
def test_no_folder_is_ever_shown(before, after):
    assert "private" not in command_outline(["model", f"{before}/private/in{after}"])


def test_a_failure_is_named_by_its_kind_alone():
    assert failure_kind("TimeoutError: given up after 3 s") == "took too long"
    assert failure_kind("ProgramError: exit status 1. key=abc") == "stopped with an error"
