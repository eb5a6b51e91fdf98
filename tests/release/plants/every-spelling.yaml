# Ways to write keys, names, numbers, units and expressions.
Name: Every spelling
Time-Unit: Hours
While Down: CONTINUE
parameters:
  lambda: .005
  λ1: 5e-3
  µ: 60%
  mean life: 1 year
  repair-time: 2.5 d
  not_read: 1
  seconds_: 3600 s + 3600 sec + 3600 secs + 3600 second + 3600 seconds
  minutes_: 60 min + 60 mins + 60 minute + 60 minutes
  hours_: 1 h + 1 hr + 1 hrs + 1 hour + 1 hours + 1h
  days_: 1 d + 1 day + 1 days
  weeks_: 1 w + 1 wk + 1 wks + 1 week + 1 weeks
  months_: 1 mo + 1 mos + 1 month + 1 months
  years_: 1 y + 1 yr + 1 yrs + 1 year + 1 years
  sums: (2 ** 3 - 2 ^ 2) / 4 * min(1, 2) + max(0, -1) + exp(0) + log(1) + sqrt(4)
  tests: (1 < 2) + (1 <= 2) + (1 > 2) + (1 >= 2) + (1 == 1) + (1 != 2) + (not 1 > 2 or 1 > 2 and 1 < 2)
subsystems:
  feed pump: &pump {MTTF: mean life, Mttr: repair-time}
  lift-pump: {<<: *pump, Mttr: 8 h}
  spare_pump: *pump
  a: {failure rate: 3/year, Repair-Rate: 300 per year}
  b: {failureRate: 5 per 10^6 h + 120 FIT, REPAIR_RATE: µ}
  c: {failure_rate: lambda + λ1, mttr: seconds_ + minutes_ + hours_}
  e: {mttf: weeks_ + months_ + years_, mttr: days_ * sums / tests}
up: feed_pump.up and (lift_pump.up or spare_pump.up) and a.up + b.up + c.up >= 2 and e.up
capacity: 1 if c.up else 50%
allow: [unused-parameter]
