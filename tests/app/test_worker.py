import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from simrep.app.worker import AbandonedError, Newest, in_thread


def test_of_the_questions_that_arrive_during_an_answer_only_the_newest_is_answered():
    started = []

    async def scene():
        jobs, done = Newest(), asyncio.Event()

        async def first(progress):
            progress("draws", 0, 1)
            jobs.submit(skipped)
            jobs.submit(last)
            with pytest.raises(AbandonedError):
                progress("draws", 1, 1)
            started.append("first")

        async def skipped(progress):
            started.append("skipped")

        async def last(progress):
            started.append(await in_thread(lambda: "last"))
            done.set()

        jobs.submit(first)
        await asyncio.wait_for(done.wait(), 60)

    with ThreadPoolExecutor() as pool:  # this thread's event loop may be the browser's
        pool.submit(asyncio.run, scene()).result()
    assert started == ["first", "last"]
