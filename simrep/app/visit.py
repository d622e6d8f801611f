"""One browser tab's use of one view: its questions in, and its answers and downloads out."""

import asyncio
import base64
import contextvars
import gc
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from htmltools import HTML, TagList
from shiny import Session, reactive, render
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from simrep.app.controls import controls
from simrep.app.form import FieldError, Form
from simrep.app.view import MAX_UPLOAD, File, Output, Query, View
from simrep.app.worker import AbandonedError, Newest, Progress, in_thread
from simrep.errors import InputError, printable
from simrep.tables.options import Content

_PROGRESS_SECONDS = 0.2
_CLOSING_SECONDS = 0.5  # by when Shiny has let go of a session that ended


@dataclass(frozen=True)
class Reply:
    """An answer as HTML, or else none; and the message for bad input, with its field."""

    answer: Output | None = None
    content: str = ""
    fields: str = ""
    message: str = ""
    field: str | None = None


def reply(view: View, question: Query, upload: Mapping[str, Any] | None = None) -> Reply:
    """All the work of answering. Whatever goes wrong, the page is told and carries on."""
    form, answer = question.form, None
    try:
        question = replace(question, upload=_content(upload))
        answer = view.answer(question)
        message = answer.refusal
    except AbandonedError:
        raise
    except InputError as error:
        message = str(error)
    except Exception as error:
        traceback.print_exc()
        return Reply(message=f"simrep itself failed here; its terminal has the details: {error!r}")

    further = Form(answer.fields if answer else (), form.given)
    field, message = Form([*form.groups, *further.groups], form.given).blame(message)
    blamed = Reply(message=message, field=field or view.main_field) if message else Reply()
    if answer is None:
        return blamed
    content, fields = TagList(answer.content), controls(view.name, further)
    return replace(blamed, answer=answer, content=str(content), fields=str(fields))


def _content(upload: Mapping[str, Any] | None) -> Content | None:
    """The script sends a file's bytes, so there is no path to trust and none to clean up."""
    if not upload:
        return None
    name, data = printable(str(upload["name"]))[:200], base64.b64decode(upload["data"])
    if max(upload["size"], len(data)) > MAX_UPLOAD:
        raise FieldError(
            "table",
            f"{name}: the file is larger than the page's limit of {MAX_UPLOAD // 10**6} MB; "
            "simrep assess reads larger ones",
        )
    return Content(name, data)


class Visit:
    """The script sends the whole form as one input, numbered so that it knows the latest reply."""

    def __init__(self, view: View, session: Session, plugins: Sequence[Path]) -> None:
        self.view, self.session, self.plugins = view, session, plugins
        self.groups, self.jobs = view.groups(), Newest()
        self.content = reactive.Value("")
        self.has_uploaded = False
        self.files: Mapping[str, File] = {}
        # Shiny awaits such a handler, though its annotation does not allow for one.
        self.route = session.dynamic_route(f"{view.name}_file", self._download)  # type: ignore[arg-type]
        session.on_ended(self._end)

        @session.output(id=f"{view.name}_answer", suspend_when_hidden=False)
        @render.ui
        def answer() -> HTML:
            return HTML(self.content())

        @reactive.effect
        @reactive.event(session.input[f"{view.name}_question"])
        async def _() -> None:
            await self._ask(session.input[f"{view.name}_question"]())

    async def _ask(self, asked: Mapping[str, Any]) -> None:
        form = Form(self.groups, {name: str(text) for name, text in asked["texts"].items()})
        given = self.session.input[f"{self.view.name}_upload"]
        self.has_uploaded = given.is_set()
        upload = given() if self.has_uploaded else None
        self.jobs.submit(partial(self._answer, asked, form, upload))
        await self._tell("form", hidden=form.hidden(), filled=self.view.filled(form.texts))

    async def _answer(
        self, asked: Mapping[str, Any], form: Form, upload: Any, progress: Progress
    ) -> None:
        question = Query(
            form,
            progress,
            simulate=bool(asked["simulate"]),
            narrow=bool(asked["narrow"]),
            plugins=self.plugins,
        )
        work = in_thread(partial(reply, self.view, question, upload))
        while not (await asyncio.wait([work], timeout=_PROGRESS_SECONDS))[0]:
            if progress.is_overdue:
                work.cancel()  # its thread ends at its next report, and its reply is dropped
                return
            if progress.total:
                await self._tell("progress", share=progress.made / progress.total)
        if not isinstance(work.exception(), AbandonedError):
            await self._show(work.result(), asked["serial"], self.view.address(form))

    async def _show(self, reply: Reply, serial: int, address: str) -> None:
        answer = reply.answer
        if answer:
            self.files = {file.name: file for file in answer.files}
            async with reactive.lock():
                self.content.set(reply.content)
                await reactive.flush()
        await self._tell(
            "reply",
            serial=serial,
            address=address,
            headline=answer.headline if answer else "",
            message=reply.message,
            field=reply.field,
            fields=reply.fields,
            stale=answer is None,
            route=self.route,
        )

    async def _tell(self, kind: str, **facts: Any) -> None:
        await self.session.send_custom_message(kind, {"view": self.view.name, **facts})

    async def _download(self, request: Request) -> Response:
        file = self.files.get(request.query_params.get("name", ""))
        if file is None:
            return PlainTextResponse("The answer on the page has no such file.", 404)
        try:
            content = await in_thread(file.content)
        except (AbandonedError, InputError):
            return PlainTextResponse("The file could not be made for this input.", 409)
        headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
        return Response(content, headers=headers, media_type="application/octet-stream")

    def _end(self) -> None:
        self.jobs.submit(self._forget)  # which stops the work in hand, and follows it

    async def _forget(self, _: Progress) -> None:
        """Reference cycles would keep an upload in memory until Python next looked for them."""
        if self.has_uploaded:
            loop = asyncio.get_running_loop()
            loop.call_later(_CLOSING_SECONDS, gc.collect, context=contextvars.Context())
