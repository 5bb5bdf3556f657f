import sys
from pathlib import Path

import numpy as np
import pytest

import noisyfront as nf
from noisyfront.cli.main import main
from noisyfront.cli.rule import TextRule
from noisyfront.cli.study_file import Study


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_kind_of_entry_is_read_from_a_file_as_notepad_saves_it(study, edit, encoding):
    edit("[0.5, 5]", "{ log = [0.5, 5] }")
    edit("integer = [1,", "levels = [1, 2,")
    edit("max", "min = 1, max")
    edit('"min"', '"MIN"')
    more = "seed = 3\ntimeout = 9\nstart = 'old.csv'\ncommon_random_numbers = true\n"
    today = "[today]\nkind = '=täglich; touch x'\ncrews = 9\nrate = 2\n"
    study.write_text(more + study.read_text("utf-8") + today, encoding, newline="\r\n")
    read = Study(study)
    assert list(read.problem.variables.values())[:2] == [nf.Log(0.5, 5), nf.Levels([1, 2, 6])]
    assert read.problem.objectives == {"cost": "min"}
    assert read.problem.constraints == {"wait": (1, 5)}
    assert read.problem.common_random_numbers
    assert read.options == {"budget": 20, "seed": 3, "timeout": 9, "start": Path("work/old.csv")}
    assert list(read.today.values()) == [2, 9, "=täglich; touch x"]


@pytest.mark.parametrize(
    ("text", "allowed"),
    [
        ("crews * rate <= 20", True),
        ("1 < crews < 4", False),
        ("queue == 'fifo' and\n not sqrt(crews) > 2", True),
        ("queue in ['lifo', 'random'] or max(crews, rate) ** 2 < 16", False),
        ("crews / (rate - 2.5) > 0", False),
        ("9 ** 9 ** 9 ** 9 > 0", False),
    ],
)
def test_a_rule_is_worked_out_and_forbids_where_it_has_no_value(text, allowed):
    rule = TextRule(text, ["crews", "rate", "queue"])
    assert rule(np.array([4, 2.5, "fifo"], object)) is allowed


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        ("cost = min", 'in quotes, as in "min"'),
        ("cost = “min”", 'straight quotes, as in "min"'),
        ("cost =\xa01", "Use plain spaces"),
        ('cost = "C:\\model"', "in single quotes"),
        ("cost = True", "in lower case"),
        ("cost = [.5, 1]", "as in 0.5"),
        ("cost = [1 2]", "in 'cost = [1 2]'"),
        ("[variables]", "in '[variables]'"),
    ],
)
def test_advice_on_toml_is_given_only_where_it_applies(study, edit, line, ending):
    edit('cost = "min"', line)
    with pytest.raises(ValueError, match="not valid TOML") as caught:
        Study(study)
    assert str(caught.value).endswith(ending)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget", "budjet", "'budjet' is not a setting; did you mean budget?"),
        ("budget = 20", "", "the file has no budget"),
        ("= 20", '= "20"', "budget must be an integer"),
        ("= 20", "= 20\nworkers = 0", "workers must be an integer of at least 1"),
        ("= 20", "= 20\nasynchronous = 'yes'", "asynchronous must be True or False"),
        ("= 20", "= 20\nstart = 3", "start must be the name of a file"),
        ("= 20", "= 20\nstart = 'absent.csv'", "absent.csv: No such file"),
        ("5 }\n", "5 }\nworkers = 2", "workers stands under [constraints]"),
        ('"min"', "min", "(at line 10, column 8)"),
        ("= 20", "=\xa020", r"in 'budget =\xa020'"),
        ('"min"', '"least"', "must be one of 'min', 'max'"),
        ('"min"', '["min"]', "must be one of 'min', 'max'"),
        ("[objectives]", "[[objectives]]", "objectives must be a section"),
        ("[0.5, 5]", "[0,5, 5]", "variable 'rate' must be [low, high]"),
        ("[0.5, 5]", "[5, 0.5]", "reversed"),
        ("integer", "int", "variable 'crews' can have"),
        ('"=1+1"', "2026-01-01", "variable 'kind': an option"),
        ("{ max = 5 }", "5", "constraint 'wait' must be as { max = 5 }"),
        ("max = 5", "most = 5", "there are max, min"),
        ("{rate}", "{speed}", "{speed}, which is none of rate, crews, kind, seed"),
        ("= 20", "= 1e12", "budget"),
        ("5 }\n", "5 }\nfiles = ['model.py']", "files stands under [constraints]"),
        ("= 20", "= 20\nallowed = 'wait < 3'", "'wait', which is none of the variables"),
        ("= 20", "= 20\nallowed = 'rate = 3'", "cannot be read"),
        ("= 20", "= 20\nallowed = 'rate ^ 2 < 3'", "cannot be read"),
        ("= 20", "= 20\nallowed = 'rate.real < 3'", "cannot be read"),
        ("= 20", "= 20\nallowed = 'rate * 3'", "must be true or false"),
        ("= 20", "= 20\nallowed = 'kind < 3'", "cannot be worked out"),
        ("5 }\n", "5 }\n[today]\nrate = 1", "[today] has no value for 'crews'"),
        ("5 }\n", "5 }\n[today]\nRate = 1", "did you mean rate?"),
        ("5 }\n", "5 }\n[today]\nrate = '1'", "must be a number"),
        ("5 }\n", "5 }\n[today]\nrate = 1\ncrews = 1\nkind = 'x'", "'x', none of"),
        (sys.executable, "./absent", "the program './absent' was not found"),
    ],
    ids=lambda text: text.replace(sys.executable, "python")[:20],
)
def test_a_mistake_gets_one_line_and_nothing_runs(study, edit, capsys, old, new, message):
    edit(old, new)
    assert main(["run", str(study)]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert sorted(path.name for path in study.parent.iterdir()) == ["model.py", "study.toml"]
