import math

import numpy as np
from sklearn import ensemble

from harness import contend, request

workload, params = request["workload"], request["params"]
is_regression = workload["problem"] == "regression"


def boosting():
    kind = ensemble.HistGradientBoostingRegressor if is_regression else ensemble.HistGradientBoostingClassifier
    return kind(
        max_iter=params["maxIter"],
        learning_rate=params["stepSize"],
        max_leaf_nodes=params["maxLeaves"],
        max_depth=params["maxDepth"],
        max_bins=params["maxBins"],
        min_samples_leaf=params["minInstancesPerNode"],
        l2_regularization=params["regParam"],
        # It refuses a category with more levels than bins, so such a one goes in as a number.
        categorical_features=[0 < count <= params["maxBins"] for count in workload["levelCounts"]],
        early_stopping=False,
        random_state=0,
    )


def forest():
    count = len(workload["levelCounts"])
    kind = ensemble.RandomForestRegressor if is_regression else ensemble.RandomForestClassifier
    return kind(
        n_estimators=params["numTrees"],
        max_depth=params["maxDepth"],
        max_features=math.ceil(count / 3 if is_regression else math.sqrt(count)),
        n_jobs=request["threads"],
        random_state=0,
    )


def fit(features, labels):
    model = (boosting() if request["type"] == "boosting" else forest()).fit(features, labels)
    if is_regression:
        return model.predict
    return lambda rows: model.predict_proba(rows)[:, 1 if workload["problem"] == "binary" else slice(None)]


def without_missing(features):
    """The forest knows neither missing values nor categories: it gets a value below all others, and the codes."""
    return np.nan_to_num(features, copy=False, nan=-1e30)


if request["type"] == "boosting":
    contend(fit, order="F")
else:
    contend(fit, order="F", prepare=without_missing)
