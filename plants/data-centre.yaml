# The power supply of a data hall: mains, three generators of which two are needed, and two UPS paths with batteries.
# Either path can carry the whole load (2N), and while both work they share it.
# Shows generators that take time to start, a shared supply, and batteries as tanks.
#
#   availsim compare data-centre.yaml --measure shortfall,failure_frequency --precision 20%
#   availsim report data-centre.yaml --precision 5% --output data-centre.html
name: Data centre power
source: Illustrative data, not from a real site
time_unit: hour
while_down: continue

design_rate: 2 MW
demand: 2 MW

parameters:
  autonomy: 10 min           # of each battery, at the full load

subsystems:
  mains: {capacity: 2.4 MW, failure_rate: 2/year, time_to_repair: {lognormal: {mean: 2 h, sd: 4 h}}}
  generators:
    units: 3
    running: 2
    needed: 2
    capacity: 1.2 MW
    switch_time: {fixed: 45 s}    # to start and take the load
    start_failure: 2%        # of each, whenever it is called
    mttf: 500 h              # while it runs
    mttr: 24 h
  ups_a: {capacity: 2 MW, mttf: 10 years, mttr: 12 h}
  ups_b: {capacity: 2 MW, mttf: 10 years, mttr: 12 h}

blocks:
  # The generators are idle until the mains fail, and stop when the mains are back.
  supply: {parallel: [mains, generators], running: 1}
  battery_a: {tank: {holds: autonomy, max_in: 0.1 MW}}
  battery_b: {tank: {holds: autonomy, max_in: 0.1 MW}}
  path_a: {series: [supply, battery_a, ups_a]}
  path_b: {series: [supply, battery_b, ups_b]}

structure: {parallel: [path_a, path_b]}

scenarios:
  fourth generator: {generators.units: 4}
  larger batteries: {autonomy: 30 min}
