"""What someone would write in place of `dropfit score`: load a model, read, predict, measure and write."""

import pandas
import xgboost

from harness import report, request

model = xgboost.Booster({"nthread": request["threads"]}, model_file=request["model"])
table = pandas.read_csv(request["data"])
labels = table[request["target"]]
features = xgboost.DMatrix(table[model.feature_names])
table["prediction"] = model.predict(features)
if request["explain"]:
    names = [f"contribution_{name}" for name in model.feature_names] + ["base_value"]
    table[names] = model.predict(features, pred_contribs=True)
table.to_csv(request["out"], index=False)
report(quality={"metric": "r2", "value": 1 - ((table["prediction"] - labels) ** 2).mean() / labels.var(ddof=0)})
