# The mill of rice.yaml written machine by machine, which leaves the states to availsim.
# Shows maintenance that is done while the machine runs, and may fail.
#
# It is not the paper's model, and its figures differ: here a machine can fail while another is
# reduced or serviced, and both cleaners, or both whiteners, can be out at once.
#
#   availsim compare rice.yaml rice-subsystems.yaml
#   availsim rank rice-subsystems.yaml
name: Rice mill by subsystems
source: >-
  Illustrative model, with the rates of Shakuntla, A. K. Lal and S. S. Bhatia, "Analytical and
  computational studies of availability of complex industrial system", Tables II and IV
time_unit: day

parameters:
  service_success: 100%    # b6 and b8 in the paper

# The rates, and the capacities that are assumed, are those of rice.yaml.
subsystems:
  elevator1: {failure_rate: 0.005, repair_rate: 0.029}
  cleaners:
    units: 2
    needed: 1
    capacity: 50%
    rates_per: subsystem    # the failure rate is for the pair, and one is repaired at a time
    failure_rate: 0.0003
    repair_rate: 1.9
  elevator3: {failure_rate: 0.023, repair_rate: 1.007}
  husker:
    failure_rate: 0.052
    repair_rate: 1.1
    maintenance:
      rate: 1.004                 # starts at random; `every` would be a schedule
      duration: 1 / 2.05          # a mean time, so one over the paper's rate
      success: service_success    # otherwise the machine is left failed
      capacity: 100%              # it keeps running; the default, 0, takes it out of service
  elevator5: {failure_rate: 0.006, repair_rate: 1.9}
  separator:
    failure_rate: 0.057
    repair_rate: 2.5
    maintenance: {rate: 1.002, duration: 1 / 1.09, success: service_success, capacity: 100%}
  elevator7: {failure_rate: 0.001, repair_rate: 1.9}
  whiteners:
    units: 2
    needed: 1
    capacity: 50%
    rates_per: subsystem
    failure_rate: 0.056
    repair_rate: 1.5
  elevator9: {failure_rate: 1.005, repair_rate: 1.56}
  polisher10: {failure_rate: 0.00045, repair_rate: 0.92}
  polisher11: {failure_rate: 0.003, repair_rate: 0.011}
