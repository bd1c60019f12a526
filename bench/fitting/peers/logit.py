"""Fits the spline logit with scikit-learn or glum, and prints the result as JSON.

    logit.py scikit-learn|glum FOLDER   columns as raw doubles; loading isn't timed
    logit.py scikit-learn FILE.csv      the caller times the whole process
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

Array = Any  # numpy's types aren't installed where this is checked
SPLINES = ["leverage", "liquidity", "earnings", "turnover", "cover", "growth"]
LINES = ["size", "remark"]


def load(path: Path) -> dict[str, Array]:
    names = [*SPLINES, *LINES, "defaulted"]
    if path.is_dir():
        return {name: np.fromfile(path / name) for name in names}
    import pandas as pd

    frame = pd.read_csv(path, engine="pyarrow", usecols=names)
    return {name: frame[name].to_numpy(dtype=np.float64) for name in names}


def design(columns: dict[str, Array]) -> Array:
    """Builds the basis in place, column by column."""
    x = np.empty((len(columns["defaulted"]), 4 * len(SPLINES) + len(LINES)), order="F")
    for i, name in enumerate(SPLINES):
        low, *knots, high = np.quantile(columns[name], [0.01, 0.25, 0.5, 0.75, 0.99])
        clipped = np.clip(columns[name], low, high, out=x[:, 4 * i])
        for j, knot in enumerate(knots, start=4 * i + 1):
            hinge = np.subtract(clipped, knot, out=x[:, j])
            np.square(np.maximum(hinge, 0, out=hinge), out=hinge)
    for j, name in enumerate(LINES, start=4 * len(SPLINES)):
        x[:, j] = columns[name]
    return x


def estimator(library: str) -> Any:
    if library == "glum":
        from glum import GeneralizedLinearRegressor

        return GeneralizedLinearRegressor(
            family="binomial", alpha=0, solver="irls-ls", gradient_tol=1e-8, copy_X=False
        )
    from sklearn.linear_model import LogisticRegression

    return LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-8)


def main(library: str, path: Path) -> None:
    columns, model = load(path), estimator(library)
    began = time.perf_counter()
    x = design(columns)
    built = time.perf_counter()
    model.fit(x, columns["defaulted"])
    ended = time.perf_counter()
    coefficients = [*np.ravel(model.intercept_), *np.ravel(model.coef_)]
    print(json.dumps({"seconds": ended - began, "solver_seconds": ended - built, "coefficients": coefficients}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
