# A boiler's feed water: a deaerator, 3 x 50% pumps and a control valve, with one team of fitters.
# Shows values with units, a shared crew, spares, failed starts and common cause.
#
#   availsim steady boiler-feed.yaml --levels
#   availsim rank boiler-feed.yaml
#   availsim sweep boiler-feed.yaml --vary pumps.spares.stock=0:3:1 --vary crews.fitters.size=1,2
name: Boiler feed water
source: Illustrative data, not from a real plant
time_unit: hour

parameters:
  pump_mttf: 4000 h

crews:
  fitters:
    size: 1                      # one job at a time
    discipline: nonpreemptive    # a job once begun is finished; then the most urgent is next

subsystems:
  deaerator: {mttf: 2 years, mttr: 12 h, crews: fitters, priority: 1}

  pumps:
    units: 3
    running: 2           # the third is in cold standby
    needed: 1            # on one pump the boiler runs at half load
    capacity: 50%
    mttf: pump_mttf
    mttr: 2 d
    start_failure: 2%    # the standby pump fails when it is called
    common_cause: 5%     # this share of the failure rate takes all three at once
    spares:              # each repair uses a cartridge, and each one used is ordered again
      stock: 1
      lead_time: 3 weeks
    crews: fitters
    priority: 2

  control_valve: {failure_rate: 0.8/year, mttr: 6 h, crews: fitters, priority: 1}

# While the boiler is down nothing fails, but repairs and deliveries go on.
while_down: repair
