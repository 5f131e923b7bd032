import threading
from contextlib import closing

import pytest

from fvvqa.scoring.workers import Workers


def results(workers, items):
    with closing(workers):
        for item in items:
            yield from workers.add(item)
        yield from workers.drain()


@pytest.mark.parametrize("threads", [2, 3, 7])
def test_results_keep_their_order_and_just_as_many_threads_as_asked_for_do_the_work(threads):
    together, seen = threading.Barrier(threads, timeout=20), set()

    def work(item):
        seen.add(threading.get_ident())
        if item < threads:
            together.wait()
        return -item

    assert list(results(Workers(work, threads, lookahead=2), range(40))) == [-item for item in range(40)]
    assert len(seen) == threads


def test_a_failure_on_the_calling_thread_is_raised_in_its_turn_and_is_never_passed_over():
    begun, failed, taken = threading.Event(), threading.Event(), []

    def work(item):
        if item == 1:
            failed.set()
            raise KeyError(item)
        begun.set()
        assert failed.wait(20)
        return item

    with closing(Workers(work, 2, lookahead=1)) as workers:
        taken += workers.add(0)
        assert begun.wait(20)
        taken += [*workers.add(1), *workers.add(2)]
        for _ in range(2):
            with pytest.raises(KeyError):
                taken.extend(workers.drain())
    assert taken == [0]
