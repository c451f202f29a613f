# SPDX-License-Identifier: LGPL-2.1-or-later
"""Loads under asyncio: awaiting one, and running a loader that is a coroutine."""

import contextlib
import contextvars
import sys
import threading
from collections.abc import Callable, Coroutine, Iterator
from typing import TYPE_CHECKING, Any

from gi.repository import Gio, GLib, GObject

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop, Future

_SECONDS_BETWEEN_TURNS = 0.002

# Takes the value or the exception, and whether it is the exception.
Answer = Callable[[Any, bool], object]

# A loop holds its tasks weakly, and says nothing when it is closed with some unfinished.
_unanswered: dict["AbstractEventLoop", dict["Future[Any]", Answer]] = {}

# The loads that are awaited on each loop which is not GLib's.
_awaited: dict["AbstractEventLoop", set["Future[Any]"]] = {}

# The cancellable of the load that a task works for.
_lent: contextvars.ContextVar[Any] = contextvars.ContextVar("lent", default=None)

_this_thread = threading.local()


def find_running_loop() -> "AbstractEventLoop | None":
    # It is slow to import, and a program that has a loop has done that.
    asyncio = sys.modules.get("asyncio")
    return asyncio._get_running_loop() if asyncio is not None else None


def find_lent_cancellable() -> Any:
    return _lent.get()


def end_orphans() -> None:
    """Fails the loads whose loops have been closed, and so frees their keys."""
    for loop in list(_unanswered):
        if loop.is_closed():
            for answer in _unanswered.pop(loop, {}).values():
                error = GLib.Error.new_literal(
                    Gio.io_error_quark(), "The loader's loop was closed", Gio.IOErrorEnum.CANCELLED
                )
                answer(error, True)


def _on_cancelled(
    cancellable: Any, future: "Future[Any]", action: Callable[[], object]
) -> None:
    """Until the future is done, has its loop act when the cancellable is cancelled."""
    loop = future.get_loop()

    def act(*_: object) -> None:
        with contextlib.suppress(RuntimeError):  # The loop is closed.
            loop.call_soon_threadsafe(action)

    handler = GObject.Object.connect(cancellable, "cancelled", act)
    future.add_done_callback(lambda _: GObject.signal_handler_disconnect(cancellable, handler))
    if cancellable.is_cancelled():
        act()


def run_loader(coroutine: Coroutine[Any, Any, Any], cancellable: Any, answer: Answer) -> None:
    loop = find_running_loop()
    if loop is None:
        coroutine.close()
        raise RuntimeError("a coroutine loader needs a running asyncio event loop")

    def finish(task: "Future[Any]") -> None:
        del tasks[task]
        if not tasks:
            del _unanswered[task.get_loop()]
        try:
            value = task.result()
        except BaseException as failure:
            answer(failure, True)
        else:
            answer(value, False)

    inherited = _lent.set(cancellable)
    try:
        task, tasks = loop.create_task(coroutine), _unanswered.setdefault(loop, {})
    finally:
        _lent.reset(inherited)
    tasks[task] = answer
    _on_cancelled(cancellable, task, task.cancel)
    task.add_done_callback(finish)


@contextlib.contextmanager
def _own_main_context() -> Iterator[Any]:
    """Gives the context on which this thread's loads end. A thread that has none is lent one."""
    context = GLib.MainContext.get_thread_default()
    if context is not None or threading.current_thread() is threading.main_thread():
        yield context or GLib.MainContext.default()
        return

    if not hasattr(_this_thread, "context"):
        _this_thread.context = GLib.MainContext()
    _this_thread.context.push_thread_default()
    try:
        yield _this_thread.context
    finally:
        _this_thread.context.pop_thread_default()


def _run_glib_for(future: "Future[Any]", context: Any) -> None:
    """A load ends on its caller's main context. Under another loop, that needs turns of its own."""
    loop = future.get_loop()

    def take_turn() -> None:
        if futures:
            with _own_main_context():
                has_run = context.iteration(False)
            loop.call_later(0 if has_run else _SECONDS_BETWEEN_TURNS, take_turn)
        else:
            del _awaited[loop]

    for closed in [other for other in list(_awaited) if other.is_closed()]:
        _awaited.pop(closed, None)
    if loop not in _awaited:
        loop.call_soon(take_turn, context=contextvars.Context())

    futures = _awaited.setdefault(loop, set())
    futures.add(future)
    future.add_done_callback(futures.discard)


def await_load(
    loop: "AbstractEventLoop",
    start: Callable[[Any, Callable[[Any, Any], None]], None],
    cancellable: Any,
) -> "Future[Any]":
    """Calls start(cancellable, callback). Cancelling the future spares the caller's cancellable."""
    if cancellable is not None and not isinstance(cancellable, Gio.Cancellable):
        raise TypeError(f"expected a Gio.Cancellable, not {type(cancellable).__name__}")

    future, own = loop.create_future(), Gio.Cancellable()

    def settle(cache: Any, result: Any) -> None:
        if future.done():
            return
        try:
            future.set_result(cache.load_finish(result))
        except StopIteration as failure:
            future.set_exception(RuntimeError(f"the loader raised {failure!r}"))
        except Exception as failure:
            future.set_exception(failure)
        # A load that is not awaited is a prefetch, and its failure is nothing to log.
        future.exception()

    def finish(cache: Any, result: Any) -> None:
        with contextlib.suppress(RuntimeError):  # The loop is closed.
            loop.call_soon_threadsafe(settle, cache, result)

    if cancellable is not None and cancellable.is_cancelled():
        own.cancel()
    with _own_main_context() as context:
        start(own, finish)

    if cancellable is not None:
        _on_cancelled(cancellable, future, own.cancel)
    future.add_done_callback(lambda _: own.cancel() if future.cancelled() else None)
    if not context.is_owner():
        _run_glib_for(future, context)
    return future
