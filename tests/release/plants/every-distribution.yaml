# Every distribution, and a hazard that reads `age`.
time_unit: hour
while_down: continue
subsystems:
  a: {time_to_failure: {weibull: {shape: 2, scale: 1000}}, time_to_repair: {lognormal: {mean: 10, sd: 5}}}
  b: {time_to_failure: {weibull: {shape: 1.5, mean: 800}}, time_to_repair: {gamma: {shape: 2.5, mean: 12}}}
  c: {time_to_failure: {erlang: {stages: 3, mean: 900}}, time_to_repair: {uniform: {low: 4, high: 20}}}
  e: {failure_rate: 2 * age / 1000 ** 2, time_to_repair: {fixed: 9}}
allow: unused-parameter
