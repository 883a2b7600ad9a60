import xgboost

from harness import contend, request

workload, params = request["workload"], request["params"]
OBJECTIVES = {"regression": "reg:squarederror", "binary": "binary:logistic", "multiclass": "multi:softprob"}


def fit(features, labels):
    # Level by level is XGBoost's quicker way, and gives the same tree when only the depth limits it.
    by_level = params["maxLeaves"] >= 2 ** params["maxDepth"]
    settings = {
        "tree_method": "hist",
        "objective": OBJECTIVES[workload["problem"]],
        "nthread": request["threads"],
        "eta": params["stepSize"],
        "lambda": params["regParam"],
        "max_bin": params["maxBins"],
        "grow_policy": "depthwise" if by_level else "lossguide",
        "max_depth": params["maxDepth"] if by_level else 0,
        "max_leaves": 0 if by_level else params["maxLeaves"],
        # XGBoost bounds a leaf's hessian, which is its count of rows only under squared error.
        "min_child_weight": params["minInstancesPerNode"] if workload["problem"] == "regression" else 1,
    }
    if workload["problem"] == "multiclass":
        settings["num_class"] = workload["classCount"]
    else:
        settings["base_score"] = float(labels.mean())
    types = ["c" if count else "q" for count in workload["levelCounts"]]
    data = xgboost.DMatrix(features, labels, feature_types=types, enable_categorical=True, nthread=request["threads"])
    return xgboost.train(settings, data, params["maxIter"]).inplace_predict


contend(fit)
