# A gas compression station: an inlet separator, then two trains of 60% each.
# Shows a nested structure, economics, scenarios and requirements.
#
#   availsim steady gas-compression.yaml --levels
#   availsim compare gas-compression.yaml
#   availsim check gas-compression.yaml
name: Gas compression
source: Illustrative data, not from a real plant
time_unit: hour

parameters:                  # shared by both trains
  train_capacity: 60%
  turbine_mttf: 3000 h
  turbine_mttr: 36 h
  compressor_mttf: 8000 h
  compressor_mttr: 4 d
  overheads: 900/h

crews:
  mechanics: {size: 1, discipline: fifo}    # jobs are done in the order they arise

subsystems:
  separator: {mttf: 3 years, mttr: 16 h}    # no `crews`: its repair never waits
  turbine_a: {mttf: turbine_mttf, mttr: turbine_mttr, crews: mechanics}
  compressor_a:
    {capacity: train_capacity, mttf: compressor_mttf, mttr: compressor_mttr, crews: mechanics}
  turbine_b: {mttf: turbine_mttf, mttr: turbine_mttr, crews: mechanics}
  compressor_b:
    {capacity: train_capacity, mttf: compressor_mttf, mttr: compressor_mttr, crews: mechanics}

# A series block delivers the least of its parts, and a parallel block their sum, up to 100%.
# While one train keeps the station up, both machines of the other can still fail.
structure:
  series:
    - separator
    - parallel:
        - series: [turbine_a, compressor_a]
        - series: [turbine_b, compressor_b]

while_down: repair           # during a full stop nothing fails, and all repairs go on

economics:                   # in any one currency
  revenue: 12000/h           # at full capacity
  downtime_cost: 5000/h      # penalty while nothing is delivered
  busy_cost: 300/h           # while there is repair work
  visit_cost: 4000           # for each call-out
  fixed_cost: overheads

scenarios:                   # each is a set of changes, with what it costs
  second crew: {crews.mechanics.size: 2, overheads: 960/h}
  spare rotor: {compressor_mttr: 36 h, overheads: 930/h}
  larger trains: {train_capacity: 75%, overheads: 1050/h}

require:                     # `availsim check` tests these for the plant and each scenario
  - availability >= 0.997
  - production >= 0.975
  - reliability(30 d) >= 0.9
