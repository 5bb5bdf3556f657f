"""A replication is one finished run, whichever tool wrote the table, and in whichever format."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from noisyfront.ranking import rank, statistics

pytestmark = pytest.mark.filterwarnings("error")

OBJECTIVES = {"fuel": "min", "served": "max"}
RUNS = pd.DataFrame(
    {
        "vans": [4, 4, 4, 6, 6, 6],
        "fuel": [1.125, 2.125, 3.125, 5.5, 7.5, 9.5],
        "served": [0.7, 0.8, 0.9, 0.3, 0.6, 0.9],
    }
)
ROOT_3 = 3**0.5
EXPECTED = [
    [4, 3, 2.125, 1 / ROOT_3, 0.8, 0.1 / ROOT_3],
    [6, 3, 7.5, 2 / ROOT_3, 0.6, 0.3 / ROOT_3],
]
MESA = RUNS.assign(RunId=range(6), Step=20)
AGENTS = MESA.merge(pd.DataFrame({"AgentID": [1, 2, 3]}), how="cross")
PARTS = AGENTS.assign(RunId=AGENTS.RunId % 3, fuel=AGENTS.fuel + AGENTS.AgentID - 2)
PARCELS = PARTS.rename(columns={"AgentID": "parcel", "RunId": "run"})
PATIENTS = PARTS.rename(columns={"AgentID": "patient", "RunId": "run"})


@pytest.fixture(autouse=True)
def few_draws(monkeypatch):
    monkeypatch.setattr(statistics, "_MOST_DRAWS", 100)


@pytest.fixture(params=["frame", "csv", "xlsx", "parquet", "polars"])
def ranked(request, tmp_path):
    def ranked(frame, design="vans"):
        source = tmp_path / f"runs.{request.param}"
        match request.param:
            case "frame":
                source = frame
            case "csv":
                frame.to_csv(source, index=False)
            case "xlsx":
                frame.to_excel(source, index=False)
            case "parquet":
                frame.to_parquet(source)
            case "polars":
                source = pl.from_pandas(frame)
        return rank(source, OBJECTIVES, design=design)

    return ranked


def assert_clean(ranking):
    summary = ranking.sort_values("fuel_mean").iloc[:, :-1].astype(float)
    assert summary.to_numpy() == pytest.approx(np.array(EXPECTED))


def test_every_format_gives_the_same_answer(ranked):
    assert_clean(ranked(RUNS, design=None))


def test_bookkeeping_of_proper_replications_changes_nothing(ranked):
    assert_clean(ranked(MESA.assign(seed=[1, 2, 3] * 2, status="ok")))


@pytest.mark.parametrize(
    ("frame", "warning"),
    [
        (AGENTS, "'AgentID' is not a replication, so the 18 rows count as 6 runs"),
        (AGENTS.assign(fuel=AGENTS.fuel + AGENTS.AgentID - 2), "each the mean of its rows"),
        (AGENTS.assign(RunId=0), "18 rows count as 6 runs"),
        (AGENTS.rename(columns={"AgentID": "sheep"}), "'RunId'.* 12 such copies are left out"),
        (pd.concat([AGENTS.assign(Step=19, fuel=0.0), AGENTS]), "last step|count as 6 runs"),
        (pd.concat([RUNS.assign(seed=[1, 2, 3] * 2)] * 2), "'seed'.* 6 such copies"),
        (RUNS.assign(run=[1, 1, 2, 1, 2, 3]), "'run'.* wrong if they are parts of one run"),
        (RUNS.assign(run=1), "'run'.* wrong if they are parts of one run"),
        (RUNS.assign(run=[1, 2, 1] * 2), "'run'.* wrong if they are parts of one run"),
        (PARCELS, "a part of a run is not a replication, so the 18 rows count as 6 runs"),
        (PARCELS.assign(run=PARCELS.run % 2), "18 rows count as 6 runs"),
        (PATIENTS.sort_values("patient"), "each 'patient' is not a replication"),
    ],
    ids=[
        *["agents", "agents' own", "joined", "unnamed agents", "steps", "seeds", "run twice"],
        *["one run a file", "runs start again", "parcels", "joined parcels", "patients"],
    ],
)
def test_each_run_counts_once(ranked, frame, warning):
    with pytest.warns(UserWarning, match=warning):
        assert_clean(ranked(frame))


@pytest.mark.parametrize("seed", ["seed", "random-seed"])
def test_runs_on_one_seed_have_unknown_errors(ranked, seed):
    copies = RUNS.iloc[[0, 3] * 3].assign(RunId=range(6), **{seed: 7})
    with pytest.warns(UserWarning, match="copies|unknown") as caught:
        ranking = ranked(copies)
    assert f"column '{seed}'" in str(caught[0].message)
    assert ranking[["count", "fuel_mean"]].to_numpy().tolist() == [[1, 1.125], [1, 5.5]]
    assert ranking[["fuel_stderr", "served_stderr", "p_nondominated"]].isna().all(axis=None)


def test_runs_that_agree_by_chance_under_a_master_seed_all_count():
    runs = pd.DataFrame({"vans": 1, "seed": 7, "late": [0, 0, 0, 1]})
    assert rank(runs, {"late": "min"}, design="vans")["late_mean"].tolist() == [0.25]


def test_a_summary_has_no_replication_number(tmp_path):
    text = "Scenario\tReplication\tfuel\t\tserved\t\n"
    for vans, runs in RUNS.groupby("vans"):
        text += "".join(f"{vans}\t{k}\t{f}\t\t{s}\t\n" for k, _, f, s in runs.itertuples())
        text += f"{vans}\t\t{runs.fuel.mean()}\t2.5\t{runs.served.mean()}\t0.25\n"
    (path := tmp_path / "depot.dat").write_text(text, "utf-8")
    for source in (path, pd.read_csv(io.StringIO(text), sep="\t")):
        with pytest.warns(UserWarning, match="'Replication'.* is a summary; 2 of the 8 rows"):
            assert_clean(rank(source, OBJECTIVES, design="Scenario"))


def test_a_run_that_did_not_finish_has_no_result(ranked):
    stopped = RUNS[:2].assign(fuel=0.0, state=["PRUNED", "FAIL"])
    trials = pd.concat([RUNS.assign(state="COMPLETE"), stopped])
    with pytest.warns(UserWarning, match="'PRUNED' marks a run that did not finish; 2 of the 8"):
        assert_clean(ranked(trials.rename(columns={"vans": "params_vans", "fuel": "values_fuel"})))
    with pytest.raises(ValueError, match="no run has finished"):
        ranked(stopped)


def test_a_state_of_the_model_or_of_the_design_is_no_state_of_a_run():
    assert_clean(rank(RUNS.assign(state=["running", "idle"] * 3), OBJECTIVES, design="vans"))
    pumps = RUNS.assign(state=["ok", "failed"] * 3)
    assert rank(pumps, OBJECTIVES, design="state")["count"].tolist() == [3, 3]


def test_a_workbook_may_have_titles_other_sheets_and_numbers_typed_as_text(tmp_path):
    typed = RUNS.astype(object)
    typed.loc[3, "fuel"], typed.loc[6] = "5,5", ["Total", 28.875, 4.2]
    with pd.ExcelWriter(path := tmp_path / "runs.xlsx") as book:
        pd.DataFrame(["About the fuel trials"]).to_excel(book, sheet_name="Notes")
        typed.to_excel(book, sheet_name="May", index=False, startrow=2, startcol=1)
        RUNS[:2].to_excel(book, sheet_name="June", index=False, startrow=2)
    with pytest.warns(UserWarning, match="only sheet 'May' is read|row 10, .*'Total'") as caught:
        assert_clean(rank(path, OBJECTIVES))
    assert len(caught) == 2


def test_a_frames_durations_are_seconds():
    with pytest.warns(UserWarning, match="'fuel' holds durations, which are read as seconds"):
        assert_clean(rank(RUNS.assign(fuel=pd.to_timedelta(RUNS.fuel, "s")), OBJECTIVES))


def test_the_named_index_of_a_parquet_file_is_a_column(tmp_path):
    RUNS.set_index("vans").to_parquet(path := tmp_path / "runs.parquet")
    assert_clean(rank(path, OBJECTIVES))


@pytest.mark.parametrize(("write", "kind"), [("to_excel", "a workbook"), ("to_parquet", "Parquet")])
def test_a_file_that_was_cut_short_is_named(tmp_path, write, kind):
    getattr(RUNS, write)(whole := io.BytesIO())
    (path := tmp_path / "runs").write_bytes(whole.getvalue()[:-100])
    with pytest.raises(ValueError, match=f"cannot be read as {kind}"):
        rank(path, OBJECTIVES)


def test_what_is_no_table_is_named_with_its_package():
    with pytest.raises(TypeError, match=r"not polars\.LazyFrame"):
        rank(pl.from_pandas(RUNS).lazy(), OBJECTIVES)
