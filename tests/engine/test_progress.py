from types import SimpleNamespace

from simrep.engine import progress


def test_a_log_gets_a_line_with_the_time_left_every_half_minute(monkeypatch, capsys):
    clock = iter([0, 0, 10, 40, 50])
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with progress.progress_bar() as report:
        for made in (0, 100, 400, 500):
            report("run", made, 1000)
    assert capsys.readouterr().err == "Simulating 1,000 draws: 40%, about 60 s left\n"
