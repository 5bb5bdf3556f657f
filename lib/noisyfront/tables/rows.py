"""Which rows are replications. A replication is one finished run."""

import datetime

import numpy as np
import pandas as pd

from noisyfront.tables import cells
from noisyfront.tables.cells import TEXT, cell_of, in_all, place_of
from noisyfront.tables.names import called, match

# What other tools call the columns in which they keep track of runs.
RUN = r"\[run number\]|(run|rep|replicate|replication)[ _.]?(id|no|number)?"
_STEPPED_RUN = r"\[run number\]|run_?id"  # NetLogo's and Mesa's
_STEP = r"\[step\]|step"
_AGENT = r"(agent|entity|patient|customer|person)[ _]?(id)?|who"
SEED = r"((random|rng)[-_ .]?)?seed|rng"
_STATE = r"(trial_)?(state|status)"
BOOKKEEPING = "|".join([RUN, _STEP, _AGENT, SEED, _STATE])

_SUMMARY = r"(.* |sub)?(totals?|sum|average|mean):?"
_FINISHED = "completed?|finished|done|ok|success|succeeded"
_UNFINISHED = (
    "pruned|fail(ed|ure)?|error|crashed|killed|timeout|abandoned|aborted|cancell?ed|"
    "(early_)?stopped|running|waiting|pending"
)


def finished(
    table: pd.DataFrame, named: list[str], numeric: list[str], notes: list[str]
) -> pd.DataFrame:
    """The table without units, early steps, summaries that have no run, and unfinished runs.

    A column that the user has `named` is theirs, whatever it is called. Durations in the `numeric`
    ones become seconds.
    """
    table = _without_units(_last_steps(table, named, notes), numeric, notes)
    for run in called(table, RUN, named)[:1]:
        number = cells.written(run)
        loose = number.str.fullmatch(_SUMMARY).to_numpy(bool, na_value=True)
        if 2 * loose.sum() <= len(table):
            table = _without(table, run, loose, "numbers no run, so the row is a summary", notes)
    for state in called(table, _STATE, named)[:1]:
        words = cells.written(state)
        if words.str.fullmatch(f"({_FINISHED}|pruned)").any():  # Else it is a state of the model.
            early = words.str.fullmatch(f"({_UNFINISHED})").to_numpy(bool, na_value=False)
            if early.all():
                raise ValueError(f"no run has finished; {cell_of(state, 0)}")
            table = _without(table, state, early, "marks a run that did not finish", notes)
    return _in_seconds(table, numeric, notes)


def _in_seconds(table: pd.DataFrame, numeric: list[str], notes: list[str]) -> pd.DataFrame:
    table = table.copy()
    for name, place in match(table.columns, numeric).items():
        column = table.iloc[:, place]
        if column.dtype == object or column.dtype.kind == "m":
            column = column.mask(column.eq(""))
            timed = column.dropna().map(lambda c: isinstance(c, datetime.time | datetime.timedelta))
            if len(timed) and timed.all():
                table.isetitem(place, pd.to_timedelta(column.map(str)).dt.total_seconds())
                notes.append(f"column {name!r} holds durations, which are read as seconds")
    return table


def _without(
    table: pd.DataFrame, column: pd.Series, rows: np.ndarray, why: str, notes: list[str]
) -> pd.DataFrame:
    if rows.any():
        cell = cell_of(column, int(np.argmax(rows)))
        notes.append(f"{cell} {why}; {rows.sum():,} of the {len(rows):,} rows are left out for it")
    return table[~rows]


def _last_steps(table: pd.DataFrame, named: list[str], notes: list[str]) -> pd.DataFrame:
    """Of a table with a row for every step of a run, the rows in which a run ends."""
    runs = called(table, _STEPPED_RUN)
    steps = called(table, _STEP, named)
    if not runs or not steps:
        return table
    run = runs[0].to_numpy()
    step = pd.Series(pd.to_numeric(steps[0].to_numpy(), errors="coerce"), dtype=float)
    # Runs may be interleaved, and files joined end to end use their numbers again.
    again = step.groupby(run).diff().lt(0).groupby(run).cumsum()
    early = (step < step.groupby([run, again]).transform("max")).to_numpy()
    if early.any():
        notes.append(
            f"only the last step of each run counts; {early.sum():,} earlier ones are "
            f"left out, the first at {place_of(table, int(np.argmax(early)))}"
        )
    return table[~early]


def _without_units(table: pd.DataFrame, numeric: list[str], notes: list[str]) -> pd.DataFrame:
    """The table without a first row of units: words for numbers, and no label of another row."""
    first = cells.written(pd.Series(table.iloc[0].to_numpy(object)).map(str))
    units = first[list(match(table.columns, numeric).values())].dropna()
    if units.empty or units.str.strip("$€£¥%() ").str.fullmatch(cells.ANY_NUMBER).any():
        return table
    same = table.astype(TEXT).fillna("").pipe(lambda text: text == text.iloc[0]).to_numpy(bool)
    copies = same.all(axis=1)  # Files joined end to end repeat the row.
    labelled = same[~copies][:, first.notna().to_numpy()].any()
    if labelled or copies.all() or first.str.fullmatch(cells.ANY_NUMBER).any():
        return table
    listed = ", ".join(repr(cell)[:40] for cell in table.iloc[0, units.index])
    notes.append(f"left out {place_of(table, 0)}, taken for units: {listed}{in_all(copies)}")
    return table[~copies]


def summaries(column: pd.Series, among: np.ndarray, notes: list[str]) -> np.ndarray:
    """Which of the rows `among` the column marks as a total or an average."""
    words = column.astype(TEXT).str.strip().str.lower()
    totals = among & words.str.fullmatch(_SUMMARY).to_numpy(bool, na_value=False)
    # A label that is replicated is a design, whatever it is called.
    totals[totals] = ~words[totals].duplicated(keep=False).to_numpy()
    totals &= (among & ~totals).any()
    if totals.any():
        cell = cell_of(column, int(np.argmax(totals)))
        notes.append(f"{cell} marks a summary, which is left out{in_all(totals)}")
    return totals


def once_each(
    table: pd.DataFrame, designs: pd.DataFrame, values: pd.DataFrame, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `designs` and `values` of the table's rows, with one row for each run of a design."""
    named = [*designs, *values]
    seeds = called(table, SEED, values)[:1]
    kept = np.ones(len(table), bool)
    for column in called(table, RUN, named)[:1]:
        run = _runs(designs, column)
        agents = called(table, _AGENT, named)[:1]
        if not agents:
            kept = _without_copies(column, run, values, kept, notes)
        again = _repeats(run, kept)
        if not again.any():
            continue
        whole = _whole_runs(designs, run if agents else _groups(run, *seeds), agents)
        if whole is None:
            why = "both count, which is wrong if they are parts of one run"
            notes.append(f"{_shared(column, again)}; {why}")
        elif (parts := _repeats(whole, kept)).any():
            values = _means(values, whole)
            kept = kept & ~parts
            part = f"each {agents[0].name!r}" if agents else "a part of a run"
            notes.append(
                f"{_shared(column, parts)}: a row for {part} is not a replication, so the "
                f"{len(kept):,} rows count as {kept.sum():,} runs, each the mean of its rows"
            )
    for column in seeds:
        kept = _without_copies(column, _runs(designs, column), values, kept, notes)
    return designs[kept], values[kept]


def _runs(designs: pd.DataFrame, column: pd.Series) -> pd.Series:
    """Rows of one design that agree in `column`. One that is blank there is a run of its own."""
    alone = np.where(column.astype(TEXT).fillna("") == "", np.arange(len(column)), -1)
    return _groups(designs, column, alone)


def _whole_runs(designs: pd.DataFrame, run: pd.Series, agents: list[pd.Series]) -> pd.Series | None:
    """The run that each row is a part of, or None if nothing shows that rows are parts.

    Files joined end to end use their run numbers again, and those are other runs.
    """
    if agents:  # An agent met again belongs to a later file.
        return _groups(run, run.groupby(_groups(run, *agents)).cumcount())
    design = _groups(designs)
    stretch = _groups(design, run.groupby(design).diff().ne(0).groupby(design).cumsum())
    in_parts = (stretch.value_counts() > 1).mean() > 0.5
    return stretch if in_parts and run.nunique() > design.nunique() else None


def _means(values: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    first = values.groupby(groups.to_numpy()).transform("first")  # so that a constant stays exact
    return first + (values - first).groupby(groups.to_numpy()).transform("mean").to_numpy()


def _without_copies(
    column: pd.Series, run: pd.Series, values: pd.DataFrame, kept: np.ndarray, notes: list[str]
) -> np.ndarray:
    """The `kept` rows less those that repeat a run, if all such rows also repeat its results."""
    again = _repeats(run, kept)
    if not again.any() or (again != _repeats(_groups(run, values), kept)).any():
        return kept
    notes.append(
        f"{_shared(column, again)}, with the same results: {again.sum():,} such copies are left "
        "out, because they say nothing of the noise"
    )
    return kept & ~again


def _shared(column: pd.Series, rows: np.ndarray) -> str:
    return f"{cell_of(column, int(np.argmax(rows)))} is in an earlier row of the same design"


def _groups(*keys: pd.DataFrame | pd.Series | np.ndarray) -> pd.Series:
    """A number for each row, the same for rows that agree in all the keys."""
    codes = [pd.factorize(column)[0] for key in keys for _, column in pd.DataFrame(key).items()]
    return pd.Series(codes[0]).groupby(codes).ngroup()


def _repeats(groups: pd.Series, among: np.ndarray) -> np.ndarray:
    return among & groups.where(among).duplicated().to_numpy()
