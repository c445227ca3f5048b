"""Optuna's choice of each round's moves."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution

# The sampler sees only this many recent trials. Older ones faced other duals, and a fixed window keeps
# the time per trial the same however long the run is.
WINDOW = 60

Memory = list[list[Any]]  # [params, loss] of recent trials


@contextmanager
def quiet_optuna() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def ask(
    choices: Mapping[str, BaseDistribution], memory: Memory, count: int, seed: Sequence[int], sampler: str
) -> list[dict[str, Any]]:
    """The parameters of one round. They depend on the arguments alone, so no sampler is ever stored."""
    number = int(np.random.SeedSequence(seed).generate_state(1)[0])
    distributions = dict(choices)
    if sampler == "random":
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(number))
    else:
        # Few candidates keep a round varied: its trials pay only if they find different things.
        tpe = optuna.samplers.TPESampler(
            seed=number, multivariate=True, constant_liar=False, n_ei_candidates=4
        )
        study = optuna.create_study(sampler=tpe)
        study.add_trials(
            optuna.trial.create_trial(
                params={key: params[key] for key in choices}, distributions=distributions, value=loss
            )
            for params, loss in memory
            if params.keys() >= choices.keys()  # A space may offer other choices at another size.
        )
    return [study.ask(distributions).params for _ in range(count)]


def remember(memory: Memory, params: Sequence[Mapping[str, Any]], losses: Sequence[float]) -> Memory:
    """Add a round. A loss becomes the share of its round that did better, so that rounds can be compared."""
    values = np.array(losses)
    ranks = ((values[:, None] > values).sum(axis=1) + (values[:, None] >= values).sum(axis=1)) / 2
    return [*memory, *([p, rank / len(values)] for p, rank in zip(params, ranks.tolist(), strict=True))][
        -WINDOW:
    ]
