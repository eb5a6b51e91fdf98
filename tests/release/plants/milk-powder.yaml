# A milk powder plant: three subsystems in series, each good, reduced or failed; 20 states.
# Shows stages, and how to accept a warning.
#
#   availsim sweep milk-powder.yaml --vary lambda1=0.05:0.25:0.05 --t 20:100:20
name: Milk powder
source: >-
  A. Sharma, J. Singh and K. Kumar (2009), "Numerical analysis of availability of the serial
  processes in milk-powder processing plant", Mathematical Sciences 3(2), 147-160
time_unit: year

# The rates of the first column of the paper's Table 1. Its other tables use other rates.
parameters:
  lambda1: 0.05     # good to reduced: heater, vapour separator, dryer
  lambda2: 0.1
  lambda3: 0.05
  lambda4: 0.033    # reduced to failed, in the same order
  lambda5: 0.016
  lambda6: 0.02
  mu1: 0.1          # reduced to good
  mu2: 0.1
  mu3: 0.08
  mu4: 0.033        # failed to reduced
  mu5: 0.01
  mu6: 0.02

# `stages` lists the working levels, best first. Each has the failure that leaves it and the repair
# that undoes that failure. After the last stage the subsystem is down.
# Assumed: 60% for the reduced stages. The paper gives no figure, and availability needs none.
subsystems:
  heater:
    stages:
      - {capacity: 100%, failure_rate: lambda1, repair_rate: mu1}
      - {capacity: 60%, failure_rate: lambda4, repair_rate: mu4}
  vapour_separator:
    stages:
      - {capacity: 100%, failure_rate: lambda2, repair_rate: mu2}
      - {capacity: 60%, failure_rate: lambda5, repair_rate: mu5}
  dryer:
    stages:
      - {capacity: 100%, failure_rate: lambda3, repair_rate: mu3}
      - {capacity: 60%, failure_rate: lambda6, repair_rate: mu6}

# mu5 is below lambda5: a repair of 100 years follows a life of 62.5. That usually means a slip,
# so availsim warns of it, but these are the paper's figures.
allow: [slow-repair]
