"""simrep moves, replaces or removes only a file that it wrote and that nobody has changed."""

import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, scenario

import simrep
from simrep.jobs.delivery import delivering
from simrep.storage import ledger

OUT = Path("out")
NAMES = ["a.csv", "b.csv", "report.html", "figures/x.png"]
PLAN = {
    "parameters": {"estimate_o": 0.5, "n_o": 80},
    "search": {"n_r": [100, 200, 400]},
    "targets": [{"criterion": "two_trials", "at_least": 0.8}],
}
needs_links = pytest.mark.skipif(os.name != "posix", reason="links need a privilege on Windows")


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def contents(folder=OUT):
    """What a user sees in a folder."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: path.read_text(encoding="utf-8", errors="replace")
        for name, path in paths.items()
        if path.is_file() and not name.startswith((".simrep", "checkpoint"))
    }


def deliver(text, job="job", folder=OUT, inputs=(), supersedes=None, names=NAMES):
    """A job whose every file holds its name and this text."""
    with delivering(job, folder, report=False, inputs=inputs) as delivery:
        for name in names:
            is_data = name.endswith(".csv")
            put(delivery.path(name) if is_data else delivery.draft / name, f"{name} {text}")
        return delivery.finish(None, {}, supersedes).files


def written(text):
    return {name: f"{name} {text}" for name in NAMES}


def test_the_same_files_again_leave_no_trace():
    deliver(1)
    assert deliver(1) == [OUT / "a.csv", OUT / "b.csv", OUT / "report.html", OUT / "figures"]
    assert contents() == written(1)
    assert len(list(Path("out/.simrep").iterdir())) <= 2  # the ledger and the lock


def test_without_its_ledger_only_the_very_same_files_count_as_simreps():
    deliver(1)
    shutil.rmtree("out/.simrep")
    put(OUT / "b.csv", "mine")
    deliver(1)
    assert contents() == written(1) | {"b.csv": "mine", "b-2.csv": "b.csv 1"}


def test_other_results_send_the_whole_earlier_set_aside(caplog):
    deliver(1)
    deliver(2)
    (aside,) = Path("out/earlier").iterdir()
    assert contents(aside) == written(1)
    assert contents().items() > written(2).items()
    assert str(aside) in caplog.text


def test_only_the_same_jobs_files_are_superseded():
    deliver(1)
    deliver(2, supersedes=lambda earlier: earlier == OUT / "a.csv")
    assert contents() == written(2)
    deliver(3, job="other", names=["c.csv", "report.html"])
    deliver(4, supersedes=lambda earlier: True)
    assert {"report.html 3", "c.csv 3"} < set(contents().values())
    assert "c.csv" in contents()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("was_simreps", [True, False])
def test_a_file_in_the_way_stays_and_is_named(caplog, name, was_simreps):
    if was_simreps:
        deliver(0)
    put(OUT / name, "mine")
    beside = name.replace(".", "-2.")
    for text in (1, 2):
        caplog.clear()
        deliver(text)
        assert (contents()[name], contents()[beside]) == ("mine", f"{name} {text}")
        assert f"Kept {OUT / name}" in caplog.text and str(OUT / beside) in caplog.text
    (OUT / name).unlink()
    deliver(3)
    assert (contents()[name], beside in contents()) == (f"{name} 3", False)


def test_a_changed_file_with_no_successor_stays_and_is_named(caplog):
    deliver(1)
    put(OUT / "report.html", "mine")
    deliver(2, names=["a.csv"])
    assert {name for name in contents() if "earlier" not in name} == {"a.csv", "report.html"}
    assert "report.html" in caplog.text


@pytest.mark.parametrize(
    "name",
    [
        *(".draft/thesis.tex", ".lock", "figures/mine.png", "figures", "earlier", "earlier/mine"),
        *("a.csv/inside", ".simrep", ".simrep/lock", ".simrep/draft-mine/x", "a-2.csv"),
        *(".simrep/ledger-mine.json", ".simrep/finished-mine/a.csv"),
    ],
)
def test_names_that_simrep_uses_or_once_used_may_be_a_users(name):
    put(OUT / name, "mine")
    for text in (1, 2, 2):
        files = deliver(text)
    assert (OUT / name).read_text(encoding="utf-8") == "mine"
    assert files[0].read_text(encoding="utf-8") == "a.csv 2"
    assert (files[-1] / "x.png").read_text(encoding="utf-8") == "figures/x.png 2"


@needs_links
def test_a_link_is_neither_followed_nor_moved():
    deliver(1)
    for name in ("a.csv", "figures"):
        (OUT / name).rename(name)
        (OUT / name).symlink_to(Path(name).resolve())
    (OUT / "a-2.csv").symlink_to("nowhere")
    files = deliver(2)
    assert (files[0], files[-1]) == (OUT / "a-3.csv", OUT / "figures-2")
    assert all((OUT / name).is_symlink() for name in ("a.csv", "a-2.csv", "figures"))
    assert contents(Path("figures")) == {"x.png": "figures/x.png 1"}


def test_a_users_file_whose_name_differs_only_in_case_is_kept():
    """Windows and macOS take the two names for one."""
    put(OUT / "A.CSV", "the user's")
    delivered = deliver(1)[0]
    assert contents()["A.CSV"] == "the user's"
    assert delivered.read_text(encoding="utf-8") == "a.csv 1"


def test_a_ledger_proves_nothing_once_edited_nor_outside_its_folder():
    deliver(1)
    put(Path("outside.csv"), "a.csv 1")
    entries = ledger.read_ledger(OUT)
    ledger.write_ledger(OUT, [e._replace(path="../outside.csv") for e in entries] + [*entries])
    deliver(1)
    assert Path("outside.csv").exists()
    (path,) = Path("out/.simrep").glob("ledger-*")
    path.write_bytes(path.read_bytes() + b" ")
    deliver(2)
    assert contents().items() > written(1).items()


def fail_at_move(patch, number, error, for_good=False):
    rename, calls = Path.rename, []

    def failing(old, new):
        calls.append(old)
        made = len(calls) - 1  # the first only marks the draft as finished
        if made == number or (for_good and made > number):
            raise error
        return rename(old, new)

    patch.setattr(Path, "rename", failing)


@pytest.mark.parametrize("move", range(1, 9))
@pytest.mark.parametrize("supersedes", [True, False])
def test_if_one_move_fails_the_folder_is_as_it_was_and_the_work_is_kept(move, supersedes):
    deliver(1)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(simrep.InputError) as raised:
        fail_at_move(patch, move, PermissionError(13, "in use", "a.csv"))
        deliver(2, supersedes=lambda earlier: supersedes)
    assert (contents(), Path("out/earlier").exists()) == (written(1), False)
    (kept,) = Path("out/.simrep").glob("finished-*")
    assert contents(kept) == written(2)
    assert str(kept) in str(raised.value) and "as it was" in str(raised.value)
    deliver(2)
    assert (contents().items() > written(2).items(), kept.exists()) == (True, False)


@pytest.mark.parametrize("move", range(1, 9))
def test_a_kill_half_way_loses_nothing_and_mixes_nothing(move):
    deliver(1)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit):
        fail_at_move(patch, move, SystemExit, for_good=True)  # so nothing can be undone
        patch.setattr(Path, "rmdir", lambda path: None)
        deliver(2)
    assert len({text[-1] for name, text in contents().items() if name in NAMES}) <= 1
    deliver(3)
    assert contents().items() > written(3).items()
    everywhere = {path.read_bytes().decode() for path in OUT.rglob("*") if path.is_file()}
    assert everywhere > {*written(1).values(), *written(2).values()}


STEPS = st.tuples(
    st.sampled_from(["deliver", "write", "delete"]),
    st.sampled_from([*NAMES, "a-2.csv", "figures/x-2.png"]),
)


@given(st.lists(STEPS, max_size=12))
def test_whatever_happens_users_files_stay_and_the_new_ones_arrive(tmp_path_factory, steps):
    folder, theirs = tmp_path_factory.mktemp("out"), {}
    for number, (step, name) in enumerate([*steps, ("deliver", "")]):
        if step == "write":
            theirs[name] = f"mine {number}"
            put(folder / name, theirs[name])
        elif step == "delete":
            theirs.pop(name, None)
            (folder / name).unlink(missing_ok=True)
        else:
            deliver(number, folder=folder)
            now = {n: text for n, text in contents(folder).items() if "earlier" not in n}
            assert now.items() >= theirs.items()
            assert sorted(now.values()) == sorted([*theirs.values(), *written(number).values()])


def test_an_input_is_never_displaced_even_if_simrep_wrote_it(caplog):
    deliver(1)
    assert deliver(2, inputs=[Path("out/../out/a.csv")])[0] == OUT / "a-2.csv"
    assert (contents()["a.csv"], "is the input" in caplog.text) == ("a.csv 1", True)


def test_the_commands_keep_their_inputs_and_earlier_summaries(cli):
    cli("init", "synthetic-pairs", "-o", "assessed.csv")
    put(Path("plan.json"), json.dumps(PLAN))
    inputs = contents(Path())
    assert cli("plan", "plan.json", "-o", ".", "--no-report").exit_code == 0
    cli("assess", "assessed.csv", "-o", ".", "--no-report", "--by", "field")
    first = contents(Path())["summary.csv"]
    result = cli("assess", "assessed.csv", "-o", ".", "--no-report", "--by", "study", "--json")
    assert json.loads(result.stdout)["files"][0] == "assessed-2.csv"
    assert contents(Path()).items() > inputs.items()
    assert first != contents(Path())["summary.csv"] and first in contents(Path("earlier")).values()


def test_a_folder_stands_for_its_newest_results_even_under_another_name(cli):
    put(Path("s.json"), json.dumps(scenario(["difference"], effect=0, n=100)))
    cli("run", "s.json", "-o", OUT, "--reps", 100, "--no-report")
    shutil.rmtree("out/.simrep")  # as when only the visible files are copied
    cli("run", "s.json", "-o", OUT, "--reps", 200, "--no-report")
    assert simrep.open_results("out/results.nc").reps.item() == 100
    assert simrep.open_results(OUT).reps.item() == 200
    for words in (["validate"], ["report", "--no-report"]):
        assert f"Reading {OUT / 'results-2.nc'}" in cli(*words, OUT).stderr


def test_an_edited_output_is_the_latest_only_until_it_has_a_successor():
    deliver(1)
    put(OUT / "a.csv", "mine")
    assert ledger.latest(OUT, "a.csv") == OUT / "a.csv"
    deliver(2)
    put(OUT / "a.csv", "mine again")
    assert ledger.latest(OUT, "a.csv") == OUT / "a-2.csv"
    put(OUT / "a-2.csv", "mine too")
    (OUT / "a.csv").unlink()
    deliver(3)
    assert ledger.latest(OUT, "a.csv") == OUT / "a.csv"


def test_a_plan_is_reported_from_its_answer_and_not_from_an_input_of_that_name(cli):
    put(OUT / "plan.json", json.dumps(PLAN))
    answer = cli("plan", OUT / "plan.json", "-o", OUT, "--no-report", "--json")
    again = cli("report", OUT, "--no-report", "--json")
    assert json.loads(again.stdout)["design"] == json.loads(answer.stdout)["design"]


@pytest.mark.parametrize("name", ["checkpoint", "checkpoint/unfinished-seed"])
def test_a_users_file_among_the_checkpoints_stays(name):
    put(OUT / name, "mine")
    simrep.simulate(scenario(["difference"], effect=0, n=100), reps=100, jobs=1, checkpoint=OUT)
    assert (OUT / name).read_text(encoding="utf-8") == "mine"
    assert [path for path in OUT.rglob("unfinished-seed*") if path != OUT / name] == []


@needs_links
def test_init_does_not_write_through_a_link_that_leads_nowhere(cli):
    Path("multi-lab.yaml").symlink_to("elsewhere")
    assert (cli("init", "multi-lab").exit_code, Path("elsewhere").exists()) == (2, False)


@pytest.fixture(params=["run", "plan", "assess"])
def released(request):
    """The job, and what it left in a folder under simrep 0.1.0."""
    shutil.copytree(ROOT / "tests" / "storage" / "released" / request.param, OUT)
    for path in OUT.rglob("*"):
        os.utime(path, (1e9, 1e9))
    return request.param, contents()


def test_the_first_releases_files_move_aside_and_the_users_among_them_stay(released):
    job, before = released
    put(OUT / "figures" / "mine.png", "mine")
    deliver(1, job, supersedes=lambda earlier: True)
    (aside,) = Path("out/earlier").iterdir()
    assert contents(aside) == before
    assert contents().items() > (written(1) | {"figures/mine.png": "mine"}).items()


def test_the_first_releases_table_stays_if_a_row_was_added():
    shutil.copytree(ROOT / "tests" / "storage" / "released" / "run", OUT)
    with (OUT / "results.csv").open("ab") as table:
        table.write(b"mine\n")
    deliver(1, "run")
    assert contents()["results.csv"].endswith("mine\n")


def test_the_first_releases_files_stay_if_they_were_edited(released):
    job, before = released
    for number, name in enumerate(before):
        folder = shutil.copytree(OUT, Path(str(number)))
        content = (folder / name).read_bytes()
        if name != "results.nc":  # which is only saved again
            at = max(map(content.rfind, b"01"))
            content = content[:at] + b"7" + content[at + 1 :]
        (folder / name).write_bytes(content)
        deliver(1, job, folder)
        assert (folder / name).read_bytes() == content, name
