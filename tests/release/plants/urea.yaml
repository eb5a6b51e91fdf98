# The urea synthesis section of a fertilizer plant: five subsystems in series, 42 states.
# Shows parameters, single units, cold standby and reduced capacity.
#
#   availsim steady urea.yaml
#   availsim run urea.yaml --t 0:360:30
#   availsim sweep urea.yaml --vary alpha2=0.004:0.007:0.001 --vary beta2=0.05:0.2:0.05
name: Urea synthesis
source: >-
  A. K. Aggarwal, S. Kumar, V. Singh and T. K. Garg (2014), "Markov modeling and reliability
  analysis of urea synthesis system of a fertilizer plant"
time_unit: day    # of bare numbers and of all results; the paper's tables are in days

# The paper's base rates, under its own names. --set and --vary change them.
parameters:
  alpha1: 0.005   # failures a day
  alpha2: 0.005
  alpha3: 0.001
  alpha4: 0.002
  alpha5: 0.004
  beta1: 0.4      # repairs a day
  beta2: 0.1
  beta3: 0.5
  beta4: 0.1
  beta5: 0.4

# With no `structure` the plant needs every subsystem. With no `while_down` all else is paused
# while one of them holds the plant down, as in the paper's equations.
subsystems:
  booster_compressor: {failure_rate: alpha1, repair_rate: beta1}    # A1 in the paper
  co2_compressor: {failure_rate: alpha2, repair_rate: beta2}        # A2

  preheaters:               # A3, for the ammonia
    units: 3
    needed: 3               # one failure stops the plant
    rates_per: subsystem    # alpha3 is for all three together, and one is repaired at a time
    failure_rate: alpha3
    repair_rate: beta3

  # The paper's notation has the feed pumps reduce capacity and the recycle pumps stand by. Its
  # description has it the other way round, and is followed here. Availability is the same.
  feed_pumps:               # H, for liquid ammonia
    units: 4
    running: 2              # the other two are in cold standby
    needed: 2
    rates_per: subsystem
    failure_rate: alpha4
    repair_rate: beta4

  recycle_pumps:            # L; with no `running`, all three run
    units: 3
    needed: 1
    capacity: 1/3           # of each pump. Assumed: the paper gives no figure
    rates_per: subsystem
    failure_rate: alpha5
    repair_rate: beta5
