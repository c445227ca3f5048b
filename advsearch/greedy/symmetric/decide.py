"""A symmetric instance's walk and steadiness: by sorting if it has two colours, and else by counting."""

from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction

from advsearch.greedy.symmetric.sorting import follow_by_sorting, late_gains_by_sorting
from advsearch.greedy.symmetric.steps import Walk
from advsearch.model.instances import Symmetric
from advsearch.parallel.local import Workers, local_workers

_ONE_CORE_PARTS = 16


def _or_local(workers: Workers | None, parts: int) -> AbstractContextManager[Workers]:
    return nullcontext(workers) if workers else local_workers(None if parts > _ONE_CORE_PARTS else 1)


def walk_of(instance: Symmetric, workers: Workers | None = None) -> Walk:
    if instance.has_two_colours:
        return follow_by_sorting(instance)
    from advsearch.greedy.symmetric.walk import follow  # Importing numba takes half a second.

    with _or_local(workers, instance.parts) as chosen:
        return follow(instance, chosen)


def steady_ratio_of(instance: Symmetric, walk: Walk, workers: Workers | None = None) -> Fraction | None:
    """c = (G(0) + ... + G(m - 1)) / the total weight if the instance is steady, and else None.

    It is steady if no rival of a step t < m - 1 gains more than G(t), and no late rival more than its
    ceiling.
    """
    if walk.standing == "beaten":
        return None
    if instance.has_two_colours:
        pairs = zip(late_gains_by_sorting(instance), walk.late_ceilings, strict=True)
        steady = all(gain <= ceiling for gain, ceiling in pairs)
    else:
        from advsearch.greedy.symmetric.late_walk import late_breaches

        with _or_local(workers, instance.parts) as chosen:
            steady = instance.parts == 1 or not late_breaches(instance, walk.late_ceilings, chosen)
    return Fraction(sum(walk.gains), walk.total) if steady else None
