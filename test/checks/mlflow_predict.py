"""Checks the exported folder in argv[1], then scores the JSON rows on stdin with MLflow."""

import json
import sys

import mlflow
import onnx
import pandas

folder = sys.argv[1]
onnx.checker.check_model(f"{folder}/model.onnx", full_check=True)
model = mlflow.pyfunc.load_model(folder)
schema = model.metadata.get_input_schema()
rows = pandas.DataFrame(json.load(sys.stdin))[schema.input_names()]
for name, dtype in zip(schema.input_names(), schema.numpy_types()):
    rows[name] = rows[name].astype(float) if dtype.kind == "f" else rows[name].fillna("")
json.dump({name: values.tolist() for name, values in model.predict(rows).items()}, sys.stdout)
