"""What someone would write in place of `dropfit train`: read, split, fit, test and save."""

import os

import numpy as np
import pandas
import xgboost

from harness import report, request

table = pandas.read_csv(request["data"])
labels = table.pop(request["target"])
for name in table.select_dtypes("object"):
    table[name] = table[name].astype("category")
trains = np.random.default_rng(1234).random(len(table)) < 0.75

params = request["params"]
settings = {
    "tree_method": "hist",
    "nthread": request["threads"],
    "eta": params["stepSize"],
    "lambda": params["regParam"],
    "max_bin": params["maxBins"],
    "max_depth": params["maxDepth"],
    "min_child_weight": params["minInstancesPerNode"],
    "base_score": float(labels[trains].mean()),
}
model = xgboost.train(settings, xgboost.DMatrix(table[trains], labels[trains], enable_categorical=True), params["maxIter"])
errors = model.predict(xgboost.DMatrix(table[~trains], enable_categorical=True)) - labels[~trains]
model.save_model(os.path.join(os.path.dirname(request["data"]), "model.json"))
report(quality={"metric": "r2", "value": 1 - (errors**2).mean() / labels[~trains].var(ddof=0)})
