"""LightGBM through its C API."""

from ctypes import CDLL, byref, c_char_p, c_int, c_int64, c_void_p

import numpy as np

from harness import contend, request

workload, params = request["workload"], request["params"]
library = CDLL(request["library"])
library.LGBM_GetLastError.restype = c_char_p
FLOAT32, ROW_MAJOR = 0, 1

outputs = workload["classCount"] if workload["problem"] == "multiclass" else 1
settings = {
    "objective": workload["problem"],
    "num_class": outputs,
    "num_threads": request["threads"],
    "learning_rate": params["stepSize"],
    "num_leaves": params["maxLeaves"],
    "max_depth": params["maxDepth"],
    "max_bin": params["maxBins"],
    "min_data_in_leaf": params["minInstancesPerNode"],
    "lambda_l2": params["regParam"],
    "categorical_feature": ",".join(str(index) for index, count in enumerate(workload["levelCounts"]) if count),
    "metric": "None",
    "verbosity": -1,
}
text = " ".join(f"{key}={value}" for key, value in settings.items() if value != "").encode()


def call(name, *args):
    if getattr(library, f"LGBM_{name}")(*args) != 0:
        raise RuntimeError(library.LGBM_GetLastError().decode())


def pointer(array):
    return c_void_p(array.ctypes.data)


def fit(features, labels):
    data, booster = c_void_p(), c_void_p()
    call("DatasetCreateFromMat", pointer(features), FLOAT32, *features.shape, ROW_MAJOR, text, None, byref(data))
    call("DatasetSetField", data, b"label", pointer(labels), len(labels), FLOAT32)
    call("BoosterCreate", data, text, byref(booster))
    for _ in range(params["maxIter"]):
        call("BoosterUpdateOneIter", booster, byref(c_int()))

    def predict(rows):
        answers = np.empty(len(rows) * outputs)
        matrix = (pointer(rows), FLOAT32, *rows.shape, ROW_MAJOR)
        call("BoosterPredictForMat", booster, *matrix, 0, 0, -1, b"", byref(c_int64()), pointer(answers))
        return answers

    return predict


contend(fit)
