"""Scores splits with scikit-learn's gradient boosting: 200 trees of depth 3, at a rate of 0.05.

Usage: boosting.py DIR SPLITS. For each N below SPLITS it fits on DIR/train-N.csv
and writes the PDs of DIR/test-N.csv to DIR/pd-N.txt. It prints its version.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import sklearn
from sklearn.ensemble import HistGradientBoostingClassifier


def encoded(rows: pd.DataFrame, train: pd.DataFrame) -> pd.DataFrame:
    """Gives each level seen in training a column. Missing numbers stay, for the trees to place."""
    columns: dict[str, pd.Series] = {}
    for name, values in train.items():
        if pd.api.types.is_numeric_dtype(values):
            columns[str(name)] = rows[name]
        else:
            columns.update({f"{name}={level}": rows[name] == level for level in sorted(values.dropna().unique())})
    return pd.DataFrame(columns).astype(float)


def main(folder: Path, splits: int) -> None:
    for split in range(splits):
        train, test = (pd.read_csv(folder / f"{part}-{split}.csv") for part in ("train", "test"))
        defaulted = train.pop("defaulted")
        model = HistGradientBoostingClassifier(
            max_iter=200, max_depth=3, learning_rate=0.05, l2_regularization=1, early_stopping=False, random_state=0
        )
        model.fit(encoded(train, train), defaulted)
        np.savetxt(folder / f"pd-{split}.txt", model.predict_proba(encoded(test, train))[:, 1])
    print("scikit-learn", sklearn.__version__)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
