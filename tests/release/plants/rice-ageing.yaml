# The diagram of rice.yaml, with Weibull times to failure and lognormal repairs of the same means.
# Shows distributions in written states.
#
# A written state's clocks start when it is entered, so each return to `good` leaves the whole mill
# as new. That happens about once a day, long before most machines wear out, and so availability is
# higher than in rice.yaml. For a machine that keeps its own age, write a subsystem of units, as
# overhaul.yaml does.
#
#   availsim sweep rice-ageing.yaml --vary shape=1,1.5,2
#   availsim run rice-ageing.yaml --t 0:30:5
#   availsim simulate rice-ageing.yaml --t 0:30:5
name: Rice mill with ageing
source: >-
  Illustrative distributions, with the diagram and rates of Shakuntla, A. K. Lal and S. S. Bhatia,
  "Analytical and computational studies of availability of complex industrial system"
time_unit: day

parameters:
  shape: 1.5    # assumed: of each Weibull life. At 1 the long-run availability is rice.yaml's
  cv: 50%       # assumed: the standard deviation of a repair time, as a share of its mean
  # The rates of rice.yaml. Each mean time is one over its rate.
  lambda1: 0.005
  lambda2: 0.0003
  lambda3: 0.023
  lambda4: 0.056
  lambda5: 0.006
  lambda6: 1.004
  lambda7: 0.001
  lambda8: 1.002
  lambda9: 1.005
  lambda10: 0.00045
  lambda11: 0.003
  lambda12: 0.052
  lambda13: 0.057
  mu1: 0.029
  mu2: 1.9
  mu3: 1.007
  mu4: 1.5
  mu5: 1.9
  mu6: 2.05
  mu7: 1.9
  mu8: 1.09
  mu9: 1.56
  mu10: 0.92
  mu11: 0.011
  mu12: 1.1
  mu13: 2.5
  b6: 1
  b8: 1

subsystems:
  mill:
    states:
      good: 1
      elevator1_failed: 0
      cleaner_reduced: {capacity: 50%, busy: true}
      elevator3_failed: 0
      whitener_reduced: {capacity: 50%, busy: true}
      elevator5_failed: 0
      husker_serviced: {capacity: 1, busy: true}
      elevator7_failed: 0
      separator_serviced: {capacity: 1, busy: true}
      elevator9_failed: 0
      polisher10_failed: 0
      polisher11_failed: 0
      husker_failed: 0
      separator_failed: 0
      both_reduced: {capacity: 50%, busy: true}
    transitions:
      # `time` takes a distribution. Of the times that leave a state, the shortest wins.
      - {from: good, to: elevator1_failed, time: {weibull: {shape: shape, mean: 1 / lambda1}}}
      - {from: elevator1_failed, to: good, time: {lognormal: {mean: 1 / mu1, sd: cv / mu1}}}
      - {from: good, to: elevator3_failed, time: {weibull: {shape: shape, mean: 1 / lambda3}}}
      - {from: elevator3_failed, to: good, time: {lognormal: {mean: 1 / mu3, sd: cv / mu3}}}
      - {from: good, to: elevator5_failed, time: {weibull: {shape: shape, mean: 1 / lambda5}}}
      - {from: elevator5_failed, to: good, time: {lognormal: {mean: 1 / mu5, sd: cv / mu5}}}
      - {from: good, to: elevator7_failed, time: {weibull: {shape: shape, mean: 1 / lambda7}}}
      - {from: elevator7_failed, to: good, time: {lognormal: {mean: 1 / mu7, sd: cv / mu7}}}
      - {from: good, to: elevator9_failed, time: {weibull: {shape: shape, mean: 1 / lambda9}}}
      - {from: elevator9_failed, to: good, time: {lognormal: {mean: 1 / mu9, sd: cv / mu9}}}
      - {from: good, to: polisher10_failed, time: {weibull: {shape: shape, mean: 1 / lambda10}}}
      - {from: polisher10_failed, to: good, time: {lognormal: {mean: 1 / mu10, sd: cv / mu10}}}
      - {from: good, to: polisher11_failed, time: {weibull: {shape: shape, mean: 1 / lambda11}}}
      - {from: polisher11_failed, to: good, time: {lognormal: {mean: 1 / mu11, sd: cv / mu11}}}
      - {from: good, to: husker_failed, time: {weibull: {shape: shape, mean: 1 / lambda12}}}
      - {from: husker_failed, to: good, time: {lognormal: {mean: 1 / mu12, sd: cv / mu12}}}
      - {from: good, to: separator_failed, time: {weibull: {shape: shape, mean: 1 / lambda13}}}
      - {from: separator_failed, to: good, time: {lognormal: {mean: 1 / mu13, sd: cv / mu13}}}
      # Reduced running and services keep their constant rates.
      - {from: good, to: cleaner_reduced, rate: lambda2}
      - {from: cleaner_reduced, to: good, rate: mu2}
      - {from: good, to: whitener_reduced, rate: lambda4}
      - {from: whitener_reduced, to: good, rate: mu4}
      - {from: cleaner_reduced, to: both_reduced, rate: lambda4}
      - {from: whitener_reduced, to: both_reduced, rate: lambda2}
      - {from: both_reduced, to: cleaner_reduced, rate: mu4}
      - {from: both_reduced, to: whitener_reduced, rate: mu2}
      - {from: good, to: husker_serviced, rate: lambda6}
      - {from: husker_serviced, to: {good: b6, husker_failed: 1 - b6}, rate: mu6}
      - {from: good, to: separator_serviced, rate: lambda8}
      - {from: separator_serviced, to: {good: b8, separator_failed: 1 - b8}, rate: mu8}
