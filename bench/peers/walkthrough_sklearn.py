"""The sweeps of the nyc-taxi-2013 recipe in pandas and scikit-learn, with no report.

The grids come from the recipe itself. Each model is cross-validated and then fitted on all the training rows.
"""

import os
import warnings

import numpy as np
import pandas
from sklearn import ensemble, linear_model
from sklearn.model_selection import GridSearchCV, ParameterGrid, ShuffleSplit
from sklearn.metrics import get_scorer

from harness import report, request

# The walkthroughs stop after 5 or 10 iterations on purpose.
warnings.simplefilter("ignore")
os.environ["PYTHONWARNINGS"] = "ignore"

trips = pandas.read_csv(request["data"], sep="\t").query(
    "0 < passenger_count < 8 and payment_type in ('CSH', 'CRD') and 0 <= tip_amount < 30 and 1 <= fare_amount < 150"
    " and 0 < trip_distance < 100 and 30 < trip_time_in_secs < 7200"
)
trips["TrafficTimeBins"] = pandas.cut(trips.pickup_hour % 20, [-1, 6, 10, 15, 19])
trains = np.random.default_rng(1234).random(len(trips)) < 0.75


def logistic(params, _kind):
    # saga is scikit-learn's only solver with an elastic net.
    strength = 1 / (params["regParam"] * trains.sum())
    shared = {"C": strength, "max_iter": params["maxIter"], "tol": params.get("tol", 1e-6)}
    mix = params.get("elasticNetParam", 0)
    penalty = {"solver": "saga", "penalty": "elasticnet", "l1_ratio": mix} if mix else {}
    return linear_model.LogisticRegression, {**shared, **penalty, "fit_intercept": params.get("fitIntercept", True)}


def linear(params, _kind):
    return linear_model.ElasticNet, {
        "alpha": params["regParam"],
        "l1_ratio": params["elasticNetParam"],
        "max_iter": params.get("maxIter", 100),
        "tol": params.get("tol", 1e-6),
        "fit_intercept": params.get("fitIntercept", True),
    }


def sgd(params, _kind):
    return linear_model.SGDRegressor, {"alpha": params["regParam"], "max_iter": params["iterations"]}


def forest(params, kind):
    classifies = kind == "classification"
    return ensemble.RandomForestClassifier if classifies else ensemble.RandomForestRegressor, {
        "n_estimators": params["numTrees"],
        "max_depth": params["maxDepth"],
        "min_samples_leaf": params.get("minInstancesPerNode", 1),
        "max_features": "sqrt" if classifies else 0.4,
    }


def gbt(params, kind):
    classifies = kind == "classification"
    return ensemble.HistGradientBoostingClassifier if classifies else ensemble.HistGradientBoostingRegressor, {
        "max_iter": params["maxIter"],
        "max_depth": params["maxDepth"],
        "max_bins": 32,
        "early_stopping": False,
    }


LINEAR = {"logisticRegression": logistic, "linearRegression": linear, "linearRegressionWithSGD": sgd}
TREES = {"randomForest": forest, "gbt": gbt}

for task in request["tasks"]:
    columns, labels = trips[task["features"]], trips[task["target"]].to_numpy()
    indexed = columns.assign(**{name: pandas.factorize(columns[name])[0] for name in task["categorical"]}).to_numpy()
    one_hot = pandas.get_dummies(columns, columns=task["categorical"]).to_numpy(float)
    scaled = (one_hot - one_hot[trains].mean(0)) / one_hot[trains].std(0)
    scoring = "roc_auc" if task["kind"] == "classification" else "r2"
    scores = []
    for model in task["models"]:
        translate = {**LINEAR, **TREES}[model["type"]]
        points = [translate({**model["params"], **point}, task["kind"]) for point in ParameterGrid(model["grid"])]
        grid = [{name: [value] for name, value in settings.items()} for _, settings in points]
        folds = ShuffleSplit(1, train_size=0.75) if "validation" in model else task["validation"]["folds"]
        features = scaled if model["type"] in LINEAR else indexed
        search = GridSearchCV(points[0][0](), grid, scoring=scoring, cv=folds, n_jobs=request["threads"])
        search.fit(features[trains], labels[trains])
        scores.append((search.best_score_, get_scorer(scoring)(search, features[~trains], labels[~trains])))

report(quality={"metric": scoring, "value": max(scores)[1]})
