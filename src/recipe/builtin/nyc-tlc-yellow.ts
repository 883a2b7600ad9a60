export const NYC_TLC_YELLOW = `# Microsoft's Synapse MLlib tutorial. For the whole Open Datasets table, add a date range to "where" and
#   sample: { fraction: 0.001, withReplacement: true }
derive:
  # The tutorial has 'hh', a 12-hour clock, which counts evening trips as morning ones.
  pickupHour: CAST(date_format(tpepPickupDateTime, 'HH') AS INTEGER)
  weekdayString: date_format(tpepPickupDateTime, 'EEEE')
  tripTimeSecs: unix_timestamp(tpepDropoffDateTime) - unix_timestamp(tpepPickupDateTime)
  tipped: CASE WHEN tipAmount > 0 THEN 1 ELSE 0 END
  trafficTimeBins: >-
    CASE WHEN pickupHour <= 6 OR pickupHour >= 20 THEN 'Night'
         WHEN pickupHour <= 10 THEN 'AMRush'
         WHEN pickupHour <= 15 THEN 'Afternoon'
         WHEN pickupHour <= 19 THEN 'PMRush' END

where:
  - passengerCount > 0 AND passengerCount < 8
  - tipAmount BETWEEN 0 AND 25
  - fareAmount BETWEEN 1 AND 250
  - tipAmount < fareAmount
  - tripDistance > 0 AND tripDistance <= 100
  - rateCodeId <= 5
  - paymentType IN (1, 2)
  - tripTimeSecs BETWEEN 30 AND 7200

split: { train: 0.7, seed: 1234 }

charts:
  - { type: histogram, title: Tip amounts, x: tipAmount, bins: 25 }
  - { type: box, title: Tip by passenger count, x: passengerCount, y: tipAmount }
  - { type: scatter, title: Tip against fare, x: fareAmount, y: tipAmount, size: passengerCount }

tasks:
  tipped:
    formula: >-
      tipped ~ pickupHour + weekdayString + passengerCount + tripTimeSecs + tripDistance + fareAmount
      + paymentType + trafficTimeBins
    kind: classification
    categorical: [pickupHour, paymentType]
    validation: none
    metric: areaUnderROC
    models:
      logistic:
        type: logisticRegression
        params: { maxIter: 10, regParam: 0.3 }
`;
