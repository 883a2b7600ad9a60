// The aggregates and window functions of Spark's that a query may use.

import { castTo, MOST_DIGITS } from "./casts.js";
import { asNumber } from "./operators.js";
import { BIGINT, DOUBLE, INT, type SparkType, type Value } from "./values.js";

export interface Aggregate {
  /** DuckDB's name for it, if that differs. */
  name?: string;
  /** Converts each argument but the constants after the first, such as a percentile's share. */
  convert?: (value: Value) => Value;
  gives: (first: SparkType) => SparkType;
}

const same = (type: SparkType) => type;
const asDouble = (value: Value) => castTo(asNumber(value), DOUBLE);
const statistic: Aggregate = { convert: asDouble, gives: () => DOUBLE };

const TABLE: Record<string, Aggregate> = {
  "count count_star count_if": { gives: () => BIGINT },
  "row_number rank dense_rank ntile": { gives: () => INT },
  "percent_rank cume_dist": { gives: () => DOUBLE },
  "min max lag lead first_value last_value bool_and bool_or": { gives: same },
  sum: {
    convert: asNumber,
    gives: (type) => {
      if (type.name === "decimal") return { ...type, precision: Math.min(type.precision + 10, MOST_DIGITS) };
      return type.name === "whole" ? BIGINT : type.name === "double" ? type : DOUBLE;
    },
  },
  "avg mean": {
    convert: asNumber,
    gives: (type) =>
      type.name === "decimal" ? { ...type, precision: type.precision + 4, scale: type.scale + 4 } : DOUBLE,
  },
  "stddev stddev_samp stddev_pop variance var_samp var_pop covar_samp covar_pop corr median": statistic,
  std: { ...statistic, name: "stddev" },
  kurtosis: { ...statistic, name: "kurtosis_pop" },
  percentile: { ...statistic, name: "quantile_cont" },
  "percentile_approx approx_percentile": { name: "quantile_disc", convert: asNumber, gives: same },
};

export const AGGREGATES = new Map(
  Object.entries(TABLE).flatMap(([names, aggregate]) => names.split(" ").map((name) => [name, aggregate] as const)),
);
