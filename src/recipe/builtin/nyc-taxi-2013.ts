export const NYC_TAXI_2013 = `# Microsoft's HDInsight walkthroughs. Where the PySpark and Scala ones differ, a grid holds both settings.
derive:
  TrafficTimeBins: >-
    CASE WHEN pickup_hour <= 6 OR pickup_hour >= 20 THEN 'Night'
         WHEN pickup_hour <= 10 THEN 'AMRush'
         WHEN pickup_hour <= 15 THEN 'Afternoon'
         WHEN pickup_hour <= 19 THEN 'PMRush' END

where:
  - passenger_count > 0 AND passenger_count < 8
  - payment_type IN ('CSH', 'CRD')
  - tip_amount >= 0 AND tip_amount < 30
  - fare_amount >= 1 AND fare_amount < 150
  - trip_distance > 0 AND trip_distance < 100
  - trip_time_in_secs > 30 AND trip_time_in_secs < 7200

split: { train: 0.75, seed: 1234 }

charts:
  - type: bar
    title: Trips by passenger count
    sql: SELECT passenger_count, count(*) AS trips FROM data WHERE passenger_count < 7 GROUP BY 1 ORDER BY 1
  - type: histogram
    title: Tip amounts
    x: tip_amount
    bins: 25
    sql: &tips >-
      SELECT fare_amount, passenger_count, tip_amount FROM data
      WHERE tip_amount > 0 AND tip_amount < 25 AND passenger_count < 7
  - { type: box, title: Tip by passenger count, sql: *tips, x: passenger_count, y: tip_amount }
  - { type: scatter, title: Tip against fare, sql: *tips, x: fare_amount, y: tip_amount, size: passenger_count }

tasks:
  tipped:
    target: tipped
    kind: classification
    features: &features
      - payment_type
      - vendor_id
      - rate_code
      - TrafficTimeBins
      - pickup_hour
      - weekday
      - passenger_count
      - trip_time_in_secs
      - trip_distance
      - fare_amount
    categorical: &categories [payment_type, vendor_id, rate_code, TrafficTimeBins]
    validation: { folds: 3 }
    metric: areaUnderROC
    models:
      logistic_lbfgs_cv:
        type: logisticRegression
        params: { fitIntercept: true }
        grid:
          regParam: [0.01, 0.1]
          maxIter: [5, 10]
          elasticNetParam: [1, 0] # L1, L2
          tol: [0.001, 0.0001]
      logistic_elastic_net_cv:
        type: logisticRegression
        grid: &elasticNet
          regParam: [0.01, 0.1]
          maxIter: [5, 10]
          tol: [0.0001, 0.00001]
          elasticNetParam: [0.25, 0.75]
      logistic:
        type: logisticRegression
        params: { maxIter: 10, regParam: 0.3, elasticNetParam: 0.8 }
      forest:
        type: randomForest
        params: { numTrees: 25, maxDepth: 5, maxBins: 32, impurity: gini, featureSubsetStrategy: auto }
      forest_scala:
        type: randomForest
        params: { numTrees: 10, maxDepth: 5, seed: 1234 }
      forest_cv:
        type: randomForest
        grid: { maxDepth: [4, 8], numTrees: [5, 10], minInstancesPerNode: [100, 300] }
      gbt:
        type: gbt
        grid: { maxIter: [10, 20], maxDepth: [3, 5] } # PySpark: 10 and 3. Scala: 20 and 5.

  tip_amount:
    target: tip_amount
    kind: regression
    features: *features
    categorical: *categories
    validation: { folds: 3 }
    metric: rmse
    models:
      linear_sgd:
        type: linearRegressionWithSGD
        params: { iterations: 100, step: 0.1, regType: l2, regParam: 0.1, fitIntercept: true, scaleFeatures: true }
      linear:
        type: linearRegression
        params: { maxIter: 10, regParam: 0.3, elasticNetParam: 0.8 }
      linear_elastic_net_cv:
        type: linearRegression
        grid: *elasticNet
      linear_validation_split:
        type: linearRegression
        params: { maxIter: 10 }
        validation: { trainRatio: 0.75 }
        grid:
          regParam: [0.1, 0.01, 0.001]
          fitIntercept: [true, false]
          elasticNetParam: [0.1, 0.5, 0.9]
      forest:
        type: randomForest
        params: { numTrees: 25, maxDepth: 10, maxBins: 32, impurity: variance, featureSubsetStrategy: auto }
      forest_cv:
        type: randomForest
        grid: { maxDepth: [5, 10], numTrees: [10, 25, 50] } # 10 trees is Scala's.
      gbt:
        type: gbt
        params: { maxIter: 10, stepSize: 0.1, maxBins: 32 }
        grid: { maxDepth: [4, 5] } # PySpark: 4. Scala: 5.
`;
