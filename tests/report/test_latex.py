"""Text stays text in LaTeX, in its own case."""

import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import simrep
from simrep.report.formats import latex
from simrep.report.page import Page, Section, Table

VALID = [
    r"Power of $\delta_{1}$ at 80\% \label{tab:a_b}",
    r"As in \citet[p.~3]{held_2020}, \emph{with} \(n_r\) \& more",
]
PLAIN = {"80% power": r"80\% power", "n_r & #1 {": r"n\_r \& \#1 \{", "n ≥ $5": r"n $\geq$ \$5"}


@pytest.fixture
def table():
    rule = simrep.Setting("rule", choices=("n ≥ 30", "pH", "low"), title="pH rule")
    simrep.register(simrep.Criterion("mine", decide=lambda s, rule: s.z_r > 2, settings=(rule,)))
    criteria = ["mine", {"two_trials": {"label": "α = .05"}}]
    parameters = {"effect": 0.3, "n": 50, "rule": list(rule.choices)}
    return simrep.tabulate(
        simrep.simulate({"parameters": parameters, "criteria": criteria}, reps=99)
    )


def test_users_text_keeps_its_case(table):
    assert all(text in table.to_csv() for text in ("α = .05", "n ≥ 30", "pH rule", "low", "mine"))


@pytest.mark.parametrize(("caption", "written"), [*PLAIN.items(), *zip(VALID, VALID, strict=True)])
def test_a_caption_is_escaped_unless_it_is_latex(caption, written):
    assert latex.caption(caption) == written


@given(st.text(st.characters(codec="utf-8"), max_size=20))
def test_escaped_text_leaves_no_brace_or_dollar_open(text):
    written = latex.escaped(text)
    for mark in "{}$%":
        written = written.replace("\\" + mark, "")
    assert written.count("{") == written.count("}") and written.count("$") % 2 == 0
    assert "%" not in written


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_the_tables_compile(table):
    odd = "*[x] Σ τ² ≥ ± × µ é ő ł ß – — “q” 日本 ą \\ ~ ^ | < %"
    page = Page("", "", [], True, [Section(tables=[Table.of(odd, {(odd, odd): [odd]}, note=odd)])])
    captions = [*PLAIN, VALID[0], "$α$ and " + odd.replace("\\", "")]
    body = "".join([*(table.to_latex(caption=one) for one in captions), latex.tables_of(page)])
    document = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    Path("t.tex").write_text(document, encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], capture_output=True, check=False)
    assert run.returncode == 0, run.stdout[-900:]
