import base64
import csv
import gc
import json
import socket
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
import uvicorn
from websockets.sync.client import connect

from simrep.app.server import application
from simrep.app.view import MAX_UPLOAD, Query
from simrep.app.views import VIEWS
from simrep.app.visit import reply
from simrep.app.worker import Progress
from simrep.report.words import words
from simrep.tables.options import Content, content_of

CRITERIA = ["two_trials", "sceptical", "significant_same_direction", "prediction_interval"]
MARKUP = "<img src=x onerror=alert(1)>"
PAIRS = "study,r_o,n_o,r_r,n_r\na,0.4,60,0.35,200\nb,0.3,80,0.02,150\n"


def upload(tab, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    tab.field("Your table").set_input_files(file)
    return tab.answered()


def table_of(tab, caption="The verdict of each criterion"):
    table = tab.view.get_by_label(caption).locator("table")
    assert table.is_visible()
    return tab.table(
        table.evaluate("one => [...one.closest('.view').querySelectorAll('table')].indexOf(one)")
    )


def sent(name, data):
    return {"name": name, "size": len(data), "data": base64.b64encode(data).decode()}


def replied(file, **texts):
    return reply(VIEWS["score"], Query(VIEWS["score"].form(texts), Progress()), file)


def soon(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def test_a_table_whose_roles_are_corrected_gets_the_command_lines_verdicts(visit, cli):
    table = PAIRS.replace("r_r", "second look")
    tab = upload(visit("score"), "my studies.csv", table)
    asked = tab.errors()["Your table"]
    assert "replication" in asked.lower() and "--" not in asked and "r_r" not in asked
    assert tab.view.locator("a[download]").count() == 0
    tab.view.locator(".preview").get_by_label("second look").select_option("r_r")
    assert tab.answered().errors() == {}

    table += "c,0.5,40,0.3,120\n"
    upload(tab, "my studies.csv", table)  # mended, and its roles are kept
    Path("my studies.csv").write_text(table, encoding="utf-8")
    options = ["--column", "r_r=second look", "--criteria", ",".join(CRITERIA), "--no-report"]
    assert cli("assess", "my studies.csv", *options, "-o", "own").exit_code == 0
    expected = pd.read_csv("own/assessed.csv")
    shown = table_of(tab).values()
    for name in CRITERIA:
        assert [row[words(name)] for row in shown] == list(expected[name])
    assert tab.download("verdicts").read_bytes() == Path("own/assessed.csv").read_bytes()

    cli(*tab.command(), "--no-report", "-o", "again")
    assert Path("again/assessed.csv").read_bytes() == Path("own/assessed.csv").read_bytes()
    assert tab.page.url.endswith("?view=score")


def test_users_text_stays_text_and_nothing_outlives_the_visit(visit, server):
    table = (
        PAIRS.replace("study", MARKUP).replace("\na,", f"\n{MARKUP},").replace("\nb,", "\n=1+1,")
    )
    tab = upload(visit("score"), f"{MARKUP}.csv", table)
    assert tab.view.locator(".preview td:first-child").all_text_contents() == [MARKUP[:30], "=1+1"]
    assert MARKUP in tab.view.locator(".preview label").all_text_contents()
    assert tab.page.locator("[onerror]").count() == 0
    assert MARKUP not in tab.download("report").read_text(encoding="utf-8")
    with tab.download("verdicts").open(encoding="utf-8-sig") as file:
        assert "'=1+1" in [cell for row in csv.reader(file) for cell in row]

    link = tab.view.locator("a[download]").first.evaluate("link => link.href")
    client = tab.page.context.request
    assert client.get(link).ok
    assert client.get(link.replace("assessed.csv", "../mine.py")).status == 404
    tab.page.close()
    assert soon(lambda: client.get(link).status == 404)
    assert list(server.folder.iterdir()) == []


def test_too_large_a_file_is_refused_and_the_page_carries_on(visit):
    with Path("large.csv").open("wb") as file:
        file.truncate(MAX_UPLOAD + 1)
    tab = visit("score")
    tab.field("Your table").set_input_files("large.csv")
    assert "limit of 20 MB" in tab.answered().errors()["Your table"]
    assert len(table_of(upload(tab, "small.csv", PAIRS))) == 2


def test_the_limit_holds_whatever_size_the_browser_states():
    assert "limit of 20 MB" in replied(sent("a.csv", bytes(MAX_UPLOAD + 1)) | {"size": 1}).message


@pytest.mark.parametrize("name", ["there.csv", "synthetic-pairs", "../there.csv"])
def test_an_uploads_name_is_not_a_path(name):
    Path("there.csv").write_text(PAIRS, encoding="utf-8")
    refusal = replied(sent(name, b""))
    assert (refusal.answer, refusal.field) == (None, "table") and "empty" in refusal.message
    assert Path("there.csv").read_text(encoding="utf-8") == PAIRS


def test_labs_under_headers_that_say_nothing_can_be_given_any_roles():
    file = sent("labs.csv", b"A,B,C,D\nfirst,0.6,20,22\nx,0.2,80,81\ny,0.3,90,88\n")
    roles = {"column.1": "study", "column.2": "d", "column.3": "n1", "column.4": "n2"}
    offered = replied(file, layout="ensembles").fields
    assert all(f'name="{role}"' in offered for role in roles)
    scored = replied(file, layout="ensembles", **roles, **{"set.pooling": "fixed"})
    assert "pool to 0.252" in scored.content  # 0.2 and 0.3, weighted by 40.0 and 44.0


def test_labs_are_pooled_as_a_plan_pools_them_and_any_finding_can_be_plotted():
    file = sent("labs.csv", content_of("synthetic-labs").data)
    answer = replied(file, forest="synthetic null")
    assert "--set=pooling=modified_knapp_hartung" in answer.content
    assert 'alt="The studies of synthetic null' in answer.content
    assert 'value="synthetic varying"' in answer.fields
    assert answer.answer.files[-1].content().startswith(b"%PDF")

    fixed = replied(file, criteria="all", **{"set.pooling": "fixed"}).content
    assert "Fixed effect" in fixed and "would change" in fixed
    assert "--set" not in fixed.partition("Run it again")[0]
    assert "pooling=" not in replied(None).content


def test_a_workbook_offers_its_sheets():
    with pd.ExcelWriter("book.xlsx") as book:
        for name, r in {"pilot": 0.11, "main": 0.77}.items():
            pair = {"r_o": [r], "n_o": [50], "r_r": [0.2], "n_r": [90]}
            pd.DataFrame(pair).to_excel(book, sheet_name=name, index=False)
    answer = replied(sent("book.xlsx", Path("book.xlsx").read_bytes()), sheet="main")
    assert ">0.77<" in answer.fields and 'value="pilot"' in answer.fields


@pytest.mark.parametrize(
    ("texts", "field"), [({"alpha": "2"}, "alpha"), ({"criteria": "equivalence"}, "set.margin")]
)
def test_a_bad_setting_is_refused_at_its_field(texts, field):
    assert replied(None, **texts).field == field


@contextmanager
def served_in_this_process():
    server = uvicorn.Server(uvicorn.Config(application(), log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            yield f"ws://127.0.0.1:{listener.getsockname()[1]}/websocket/"
        finally:
            server.should_exit = True
            thread.join()


def test_an_upload_leaves_the_memory_when_its_visit_ends():
    def is_held():
        return any(
            (type(one) is Content and one.name == "private.csv")
            or (type(one) is pd.DataFrame and "private" in one.columns)
            for one in gc.get_objects()
        )

    question = {"serial": 1, "texts": {}, "simulate": False, "narrow": False}
    file = sent("private.csv", PAIRS.replace("study", "private").encode())
    gc.disable()  # as good as so in a server that is left alone
    try:
        with served_in_this_process() as address:
            with connect(address, proxy=None) as page:
                data = {"score_upload": file, "score_question": question}
                page.send(json.dumps({"method": "init", "data": data}))
                while '"reply"' not in page.recv(60):
                    pass
                assert is_held()
                collections = gc.get_stats()[-1]["collections"]
            # Looking for it any sooner would itself hold it.
            assert soon(lambda: gc.get_stats()[-1]["collections"] > collections)
            assert not is_held()
    finally:
        gc.enable()
