# A plant for availsim. Edit it, then:
#   availsim check FILE               says how it was read
#   availsim steady FILE              gives the long-run figures
#   availsim run FILE --t 0:1yr:1mo   follows the first year
# `availsim new --help` lists fuller examples. The data here is illustrative.
name: My plant
time_unit: hour          # of bare numbers and of all results

parameters:              # named values, for --set and --vary
  pump_mttf: 4000 h

subsystems:              # in series, unless `structure` says otherwise
  tank:                  # a single unit
    mttf: 2 years        # or failure_rate: 0.5/year
    mttr: 12 h           # or repair_rate: 2/day

  pumps:
    units: 3             # three identical pumps,
    running: 2           # of which two run and one stands by
    needed: 1            # the subsystem is up while one works
    capacity: 50%        # of the plant's demand, for each running pump
    mttf: pump_mttf
    mttr: 2 d
    crews: 1             # one repair at a time; or the name of a shared crew
    # standby: hot                # cold by default; for warm give standby_failure_rate
    # start_failure: 2%           # a standby pump may fail to start
    # common_cause: 5%            # this share of failures takes all pumps at once
    # spares: {stock: 1, lead_time: 6 weeks}
    # maintenance: {rate: 2/year, duration: 8 h}    # or every: 6 months
    # In place of mttf, for a pump that wears out:
    # time_to_failure: {weibull: {shape: 2.5, mean: 4000 h}}

  # power:               # units that differ are named, in order of preference
  #   units:
  #     mains: {mttf: 1 year, mttr: 3 h}
  #     generator: {mttf: 1500 h, mttr: 1 d}
  #   running: 1

# While the plant is down nothing fails, and all repairs go on. Or: continue (failures too), pause.
while_down: repair
modes_overlap: true      # a unit with a hidden or partial failure can still fail in other ways

# crews:                 # shared by the subsystems that name them
#   fitters: {size: 1, discipline: fifo}    # or preemptive, nonpreemptive

# structure:             # blocks may nest; every subsystem must have a place
#   series:
#     - tank
#     - parallel: [pumps, another_subsystem]

# economics: {revenue: 900/h, downtime_cost: 400/h, busy_cost: 60/h, visit_cost: 250, fixed_cost: 30/h}

scenarios:               # for `availsim compare` and --scenario
  four pumps: {pumps.units: 4}

require:                 # `availsim check` fails unless these hold
  - availability >= 0.999
  - reliability(30 d) >= 0.9
