# A cattle feed plant: seven subsystems in series, two with a smaller standby unit; 28 states.
# Shows named units, a subsystem's own crew and repair priority.
#
#   availsim run cattle-feed.yaml --t 10:100:10
# and by the paper's method:
#   availsim run cattle-feed.yaml --t 10:100:10 --measure availability --method series --terms 13
name: Cattle feed
source: >-
  D. Garg, K. Kumar and J. Singh, "Availability analysis of a cattle feed plant using matrix
  method", International Journal of Engineering 3(2), 201-219

# The rates are those of the program in the paper's appendix.
# Assumed: the paper names no time unit, so the default, hours, stands.
subsystems:
  elevator: {failure_rate: 0.002, repair_rate: 0.02}
  grinder: {failure_rate: 0.001, repair_rate: 0.01}
  hopper: {failure_rate: 0.004, repair_rate: 0.04}

  mixer:
    running: 1    # the first working unit of the list runs, and the other is in cold standby
    crews: 1      # one repair at a time
    units:
      main: {failure_rate: 0.0025, repair_rate: 0.02}
      spare:
        failure_rate: 0.0025
        repair_rate: 0.02
        capacity: 60%    # assumed: the paper says only that it is lower
        priority: 1      # with both failed, the spare is repaired first, as in the equations

  winch: {failure_rate: 0.005, repair_rate: 0.05}

  palletiser:     # arranged as the mixer is, with the same assumed 60%
    running: 1
    crews: 1
    units:
      main: {failure_rate: 0.003, repair_rate: 0.03}
      spare: {failure_rate: 0.003, repair_rate: 0.03, capacity: 60%, priority: 1}

  screw_conveyor: {failure_rate: 0.002, repair_rate: 0.02}
