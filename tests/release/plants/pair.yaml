name: Pair
time_unit: hour
parameters: {life: 4000}
subsystems:
  pumps: {units: 2, running: 1, mttf: life, mttr: 48, crews: 1}
