# A gas plant over its life. Which design has the better net present value: two trains of 60%, or two of 75%?
# Shows a declining field with seasons, restarts, a shared rotor, a vessel, deferred work, line-pack and catching up.
#
#   availsim compare offshore-gas.yaml
#   availsim rank offshore-gas.yaml --by wait
#   availsim report offshore-gas.yaml --output offshore-gas.html
name: Offshore gas platform
description: >-
  Gas from four wells is separated, compressed in two 60% trains, dried and exported through a pipeline. Two fitters do
  the mechanical repairs. Heavy work needs a vessel, which must be called and can't work in midwinter.
source: The data are illustrative. They come from no real platform or database, and must not be used for a decision.
time_unit: hour
while_down: repair           # a stopped platform wears nothing out, and the fitters go on with every job
modes_overlap: true          # a fouled cooler can still leak

life: 25 years
design_rate: 10 MSm3/d

profiles:
  field:                     # what the reservoir can give
    step: [8 years, 2 years, 2 years, 3 years, 4 years, 6 years]
    values: [110%, 95%, 80%, 65%, 50%, 35%]
  nominations: {step: 3 months, values: [100%, 85%, 75%, 100%], repeats: true}
  workable: {step: [2 months, 9 months, 1 month], values: [0, 1, 0], repeats: true}
demand: min(field, nominations)
catch_up: {period: 1 month, up_to: 110%}    # the buyer takes lost gas later in the same month

parameters:
  train: 60%
  compressor_price: 9e7 * train
  specialist: 3 d            # until a specialist and the parts are on board

crews:
  fitters: {size: 2, discipline: nonpreemptive}
  vessel:
    size: 1
    discipline: nonpreemptive
    mobilisation: {lognormal: {mean: 14 d, sd: 5 d}}
    call_out_cost: 1e6
    cost: 200000/d
    when: workable > 0

stores:
  rotors: {stock: 1, lead_time: {fixed: 10 months}, part_cost: 2e6, holding_cost: 100000/year}

# With a demand no capacity is capped, so all that is not the bottleneck is sized for catching up.
types:
  well:
    modes:
      safety valve: {mttf: 3 years, mttr: 12 h}
      choke: {time_to_failure: {weibull: {shape: 2, mean: 5 years}}, mttr: 24 h, delay: specialist}
  drum:
    capacity: 120%
    crews: fitters
    modes:
      level control: {mttf: 3 years, mttr: 4 h}
      leak: {mttf: 30 years, mttr: 48 h, delay: specialist}
  cooler:
    capacity: 120%
    crews: fitters
    modes:
      leak: {mttf: 15 years, mttr: 36 h, delay: specialist}
      fouling: {time_to_failure: {weibull: {shape: 3, mean: 3 years}}, mttr: 24 h, capacity: 90%}
  valve: {capacity: 120%, mttf: 8 years, mttr: 8 h, crews: fitters}
  pumps:
    configuration: 2x120%
    crews: fitters
    start_failure: 2%
    modes:
      trip: {failure_rate: 1/year, mttr: 4 h, common_cause: 3%}
      seal: {time_to_failure: {weibull: {shape: 2, mean: 3 years}}, mttr: 24 h, failure_cost: 15000}
  compressor:
    capacity: train
    capital_cost: compressor_price
    crews: fitters
    priority: 1
    modes:
      trip: {failure_rate: 3/year, time_to_repair: {lognormal: {mean: 4 h, sd: 3 h}}}
      seal:
        time_to_failure: {weibull: {shape: 2.5, mean: 4 years}}
        mttr: 3 d
        delay: specialist
        failure_cost: 250000
      rotor: {mttf: 25 years, mttr: 10 d, spares: rotors, crews: {fitters: 2, vessel: 1}}
      weep: {mttf: 3 years, mttr: 1 d, capacity: 97%, repair_at: [turnaround, stop]}
  motor:
    capacity: 120%
    priority: 1
    modes:
      drive: {failure_rate: 1/year, mttr: 6 h}
      winding: {mttf: 30 years, mttr: 14 d, delay: specialist, failure_cost: 600000}

subsystems:
  wells: {type: well, units: 4, needed: 1, capacity: 35%}
  inlet valve: {type: valve}
  inlet cooler: {type: cooler}
  inlet separator: {type: drum}
  condensate pumps: {type: pumps}

  scrubber A: {type: drum}
  compressor A: {type: compressor}
  motor A: {type: motor}
  aftercooler A: {type: cooler}
  scrubber B: {type: drum}
  compressor B: {type: compressor}
  motor B: {type: motor}
  aftercooler B: {type: cooler}

  contactor: {type: drum}
  glycol pumps: {type: pumps}
  generators:
    configuration: 3x60%
    crews: fitters
    start_failure: 3%
    rotate: 1 month
    modes:
      trip: {failure_rate: 5/year, mttr: 5 h, common_cause: 3%}
      hot section: {time_to_failure: {weibull: {shape: 3, mean: 4 years}}, mttr: 7 d, delay: specialist}
  fire and gas: {description: false alarms that stop the platform, capacity: 120%, failure_rate: 2/year, mttr: 5 h}
  riser: {capacity: 120%, mttf: 100 years, mttr: 20 d, crews: vessel}

blocks:
  separation: {series: [inlet valve, inlet cooler, inlet separator, condensate pumps]}
  train A: {series: [scrubber A, compressor A, motor A, aftercooler A], restart: 8 h}
  train B: {series: [scrubber B, compressor B, motor B, aftercooler B], restart: 8 h}
  dehydration: {series: [contactor, glycol pumps]}
  utilities: {series: [generators, fire and gas]}
  line-pack: {tank: {holds: 3 MSm3}}

structure:
  series: [wells, separation, {parallel: [train A, train B]}, dehydration, utilities, riser, line-pack]

shutdowns:
  turnaround:
    every: 3 years
    first: 31 months         # in summer
    duration: 14 d
    renews: [inlet cooler, aftercooler A, aftercooler B]
    cost: 1.2e7

economics: {revenue: 200000 per MSm3, fixed_cost: 9e7/year, capital_cost: 1.5e9, discount_rate: 8%}

scenarios:
  larger trains: {train: 75%}
  no spare rotor: {stores.rotors.stock: 0}
