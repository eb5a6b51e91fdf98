name: Data centre power
source: Illustrative data, not from a real site
time_unit: hour
while_down: continue

parameters:
  autonomy: 15 min           # of each battery, at the full load

subsystems:
  mains: {failure_rate: 2/year, mttr: 2 h}
  generators:
    units: 3
    running: 2
    needed: 2
    start_failure: 2%        # of each, whenever it is called
    mttf: 500 h              # while it runs
    mttr: 24 h
  ups_a: {mttf: 10 years, mttr: 12 h}
  ups_b: {mttf: 10 years, mttr: 12 h}

blocks:
  # The generators are idle until the mains fail, and stop when the mains are back.
  supply: {parallel: [mains, generators], running: 1}
  # One supply feeds both batteries. Each is drained as if it carried the whole load.
  battery_a: {series: [supply], buffer: {lasts: autonomy, refills_in: 8 h}}
  battery_b: {series: [supply], buffer: {lasts: autonomy, refills_in: 8 h}}
  path_a: {series: [battery_a, ups_a]}
  path_b: {series: [battery_b, ups_b]}

structure: {parallel: [path_a, path_b]}

scenarios:
  fourth generator: {generators.units: 4}
  larger batteries: {autonomy: 1 h}
