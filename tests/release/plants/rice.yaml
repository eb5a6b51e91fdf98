# A rice mill with preventive maintenance that may fail: 15 states.
# Shows written states, for a diagram that no arrangement of units gives. In this one, nothing can
# stop the mill while a machine is reduced, and nothing else happens while one is serviced.
# rice-subsystems.yaml is the same mill without those restrictions.
#
#   availsim run rice.yaml --t 30:360:30
#   availsim rank rice.yaml --by state
#   availsim steady rice.yaml --set b6=0.8 --set b8=0.9
name: Rice mill
source: >-
  Shakuntla, A. K. Lal and S. S. Bhatia, "Analytical and computational studies of availability of
  complex industrial system", equations 27-35
time_unit: day    # as in the paper's assumptions; its Table I says per hour

# The base rates of the paper's Tables II and IV. Index i belongs to state i below.
parameters:
  lambda1: 0.005
  lambda2: 0.0003
  lambda3: 0.023
  lambda4: 0.056
  lambda5: 0.006
  lambda6: 1.004
  lambda7: 0.001
  lambda8: 1.002
  lambda9: 1.005    # as printed, though over 40 times that of any other elevator
  lambda10: 0.00045
  lambda11: 0.003
  lambda12: 0.052
  lambda13: 0.057
  mu1: 0.029        # only in Table IV
  mu2: 1.9
  mu3: 1.007
  mu4: 1.5
  mu5: 1.9
  mu6: 2.05
  mu7: 1.9
  mu8: 1.09
  mu9: 1.56
  mu10: 0.92
  mu11: 0.011       # only in Table IV
  mu12: 1.1         # only in Table IV
  mu13: 2.5         # only in Table IV
  b6: 1             # the chance that a service of the husker succeeds: the paper's ideal case
  b8: 1             # the same for the separator

subsystems:
  mill:
    # Each state has a capacity, 0 if down, and the mill starts in the first. `busy` marks work
    # in a state that is up. Assumed: 50% when reduced, and 100% during a service.
    states:
      good: 1                                          # 0
      elevator1_failed: 0                              # 1
      cleaner_reduced: {capacity: 50%, busy: true}     # 2
      elevator3_failed: 0                              # 3
      whitener_reduced: {capacity: 50%, busy: true}    # 4
      elevator5_failed: 0                              # 5
      husker_serviced: {capacity: 1, busy: true}       # 6
      elevator7_failed: 0                              # 7
      separator_serviced: {capacity: 1, busy: true}    # 8
      elevator9_failed: 0                              # 9
      polisher10_failed: 0                             # 10
      polisher11_failed: 0                             # 11
      husker_failed: 0                                 # 12
      separator_failed: 0                              # 13
      both_reduced: {capacity: 50%, busy: true}        # 14
    transitions:
      # Failures that stop the mill, and their repairs
      - {from: good, to: elevator1_failed, rate: lambda1}
      - {from: elevator1_failed, to: good, rate: mu1}
      - {from: good, to: elevator3_failed, rate: lambda3}
      - {from: elevator3_failed, to: good, rate: mu3}
      - {from: good, to: elevator5_failed, rate: lambda5}
      - {from: elevator5_failed, to: good, rate: mu5}
      - {from: good, to: elevator7_failed, rate: lambda7}
      - {from: elevator7_failed, to: good, rate: mu7}
      - {from: good, to: elevator9_failed, rate: lambda9}
      - {from: elevator9_failed, to: good, rate: mu9}
      - {from: good, to: polisher10_failed, rate: lambda10}
      - {from: polisher10_failed, to: good, rate: mu10}
      - {from: good, to: polisher11_failed, rate: lambda11}
      - {from: polisher11_failed, to: good, rate: mu11}
      - {from: good, to: husker_failed, rate: lambda12}
      - {from: husker_failed, to: good, rate: mu12}
      - {from: good, to: separator_failed, rate: lambda13}
      - {from: separator_failed, to: good, rate: mu13}
      # One of two cleaners out, one of two whiteners, or one of each
      - {from: good, to: cleaner_reduced, rate: lambda2}
      - {from: cleaner_reduced, to: good, rate: mu2}
      - {from: good, to: whitener_reduced, rate: lambda4}
      - {from: whitener_reduced, to: good, rate: mu4}
      - {from: cleaner_reduced, to: both_reduced, rate: lambda4}
      - {from: whitener_reduced, to: both_reduced, rate: lambda2}
      - {from: both_reduced, to: cleaner_reduced, rate: mu4}
      - {from: both_reduced, to: whitener_reduced, rate: mu2}
      # Services: `to` may give several outcomes, each with its chance
      - {from: good, to: husker_serviced, rate: lambda6}
      - {from: husker_serviced, to: {good: b6, husker_failed: 1 - b6}, rate: mu6}
      - {from: good, to: separator_serviced, rate: lambda8}
      - {from: separator_serviced, to: {good: b8, separator_failed: 1 - b8}, rate: mu8}
