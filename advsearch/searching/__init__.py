"""The Optuna loop, and one folder for each space that it can search."""

import warnings

with warnings.catch_warnings():  # In a notebook, Optuna's import of tqdm warns of a bar that we never draw.
    warnings.filterwarnings("ignore", "IProgress not found")
    import optuna  # noqa: F401
