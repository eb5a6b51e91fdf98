# Three voted groups with common cause, partial tests and bypass, for the benchmarks. The data is made up.
kind: safety
time_unit: hour
life: 25 years
subsystems:
  sensors:
    configuration: 2oo3
    mttr: 8 h
    modes:
      detected: {failure_rate: 700 FIT, common_cause: 2%}
      undetected: {failure_rate: 120 FIT, common_cause: 5%, test: [{every: 3 months, finds: 60%}, {every: 1 year, finds: 90%, duration: 4 h}]}
      spurious: {failure_rate: 400 FIT, safe: true, common_cause: 2%}
  logic:
    configuration: 1oo2
    mttr: 8 h
    modes:
      detected: {failure_rate: 1200 FIT, common_cause: 1%}
      undetected: {failure_rate: 20 FIT, common_cause: 2%, test: [{every: 3 months, finds: 60%}, {every: 1 year, finds: 90%, duration: 4 h}]}
      spurious: {failure_rate: 1000 FIT, safe: true, common_cause: 1%}
  valves:
    configuration: 1oo2
    mttr: 24 h
    modes:
      detected: {failure_rate: 300 FIT, common_cause: 5%}
      undetected: {failure_rate: 1900 FIT, common_cause: 10%, test: [{every: 3 months, finds: 60%}, {every: 1 year, finds: 90%, duration: 4 h}]}
      spurious: {failure_rate: 1100 FIT, safe: true, common_cause: 10%}
