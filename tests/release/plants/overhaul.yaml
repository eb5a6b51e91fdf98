# How often to overhaul a gearbox that wears out. Too often, and the overhauls are the downtime;
# too seldom, and the breakdowns are.
# Shows a life distribution and scheduled maintenance.
#
#   availsim sweep overhaul.yaml --vary interval=1000:6000:1000 --measure unavailability
#   availsim optimize overhaul.yaml --vary interval=1000..6000 --minimize unavailability
name: Gearbox overhaul
source: Illustrative data, not from a real plant
time_unit: hour

parameters:
  interval: 3000 h

subsystems:
  gearbox:
    time_to_failure:
      weibull:
        shape: 3         # above 1 it wears out; at 1 an overhaul would gain nothing
        scale: 6000 h    # the age by which 63% have failed
    mttr: 4 d
    maintenance:
      every: interval    # running time since it was last as new, by overhaul or by repair
      duration: 12 h     # a planned stop: it counts against availability, but is no failure
