from types import SimpleNamespace

from simrep.engine import progress


def test_a_log_gets_a_line_with_the_time_left_soon_and_then_every_half_minute(monkeypatch, capsys):
    clock = iter([0, 0, 1, 4, 20, 40, 100])
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with progress.progress_bar() as report:
        for made in (0, 10, 40, 200, 400, 1000):
            report("run", made, 1000)
    assert capsys.readouterr().err.splitlines() == [
        "Simulating 1,000 draws: 4%, about 96 s left",
        "Simulating 1,000 draws: 40%, about 60 s left",
        "Simulating 1,000 draws: done",
    ]
