name: Offshore gas platform
description: >-
  Gas from four wells is separated, compressed in two 50% trains, dried and exported. Two fitters do the mechanical
  repairs. Major work waits for a specialist from shore.
source: The data are illustrative. They come from no real platform or database, and must not be used for a decision.
time_unit: hour
# A stopped platform wears nothing out, and the fitters go on with every job.
while_down: repair

parameters:
  mobilisation: 3 d # until a specialist and the parts are on board

crews:
  fitters: {size: 2, discipline: nonpreemptive}

types:
  well:
    modes:
      safety valve: {mttf: 3 years, mttr: 12 h}
      choke: {time_to_failure: {weibull: {shape: 2, mean: 5 years}}, mttr: 24 h, delay: mobilisation}
  vessel:
    crews: fitters
    modes:
      level control: {mttf: 3 years, mttr: 4 h}
      leak: {mttf: 30 years, mttr: 48 h, delay: mobilisation}
  cooler:
    crews: fitters
    modes:
      leak: {mttf: 15 years, mttr: 36 h, delay: mobilisation}
      fouling: {time_to_failure: {weibull: {shape: 3, mean: 3 years}}, mttr: 24 h, capacity: 80%}
  valve: {mttf: 8 years, mttr: 8 h, crews: fitters}
  pumps:
    configuration: 2x100%
    crews: fitters
    start_failure: 2%
    modes:
      trip: {failure_rate: 1/year, mttr: 4 h, common_cause: 3%}
      seal: {time_to_failure: {weibull: {shape: 2, mean: 3 years}}, mttr: 24 h, failure_cost: 15000}
  compressor:
    crews: fitters
    priority: 1
    modes:
      trip: {failure_rate: 3/year, time_to_repair: {lognormal: {mean: 4 h, sd: 3 h}}}
      seal:
        time_to_failure: {weibull: {shape: 2.5, mean: 4 years}}
        mttr: 3 d
        delay: mobilisation
        failure_cost: 250000
      rotor: {mttf: 25 years, mttr: 21 d, delay: mobilisation, failure_cost: 2e6}
  motor:
    priority: 1
    modes:
      drive: {failure_rate: 1/year, mttr: 6 h}
      winding: {mttf: 30 years, mttr: 14 d, delay: mobilisation, failure_cost: 600000}

subsystems:
  well 1: {type: well, capacity: 30%}
  well 2: {type: well, capacity: 30%}
  well 3: {type: well, capacity: 30%}
  well 4: {type: well, capacity: 30%}

  inlet valve: {type: valve}
  inlet cooler: {type: cooler}
  inlet separator: {type: vessel}
  condensate pumps: {type: pumps}
  water pumps: {type: pumps}

  suction valve A: {type: valve}
  scrubber A: {type: vessel}
  compressor A: {type: compressor, capacity: 50%}
  motor A: {type: motor}
  lube oil A: {type: pumps}
  anti-surge A: {type: valve}
  aftercooler A: {type: cooler}

  suction valve B: {type: valve}
  scrubber B: {type: vessel}
  compressor B: {type: compressor, capacity: 50%}
  motor B: {type: motor}
  lube oil B: {type: pumps}
  anti-surge B: {type: valve}
  aftercooler B: {type: cooler}

  contactor: {type: vessel}
  glycol pumps: {type: pumps}
  reboiler: {mttf: 2 years, mttr: 16 h, crews: fitters}
  glycol cooler: {type: cooler}

  metering: {configuration: 2x100%, mttf: 2 years, mttr: 8 h}
  export valve: {type: valve}
  riser: {mttf: 100 years, mttr: 30 d, delay: mobilisation}

  generators:
    configuration: 3x50%
    crews: fitters
    start_failure: 3%
    modes:
      trip: {failure_rate: 5/year, mttr: 5 h, common_cause: 3%}
      hot section:
        time_to_failure: {weibull: {shape: 3, mean: 4 years}}
        mttr: 7 d
        delay: mobilisation
        failure_cost: 1.5e6
  switchboard: {mttf: 10 years, mttr: 12 h}
  fuel gas heater: {mttf: 4 years, mttr: 10 h, crews: fitters}
  seawater pumps: {type: pumps}
  cooling pumps: {type: pumps}
  air compressors: {configuration: 2x100%, failure_rate: 2/year, mttr: 12 h, start_failure: 2%, crews: fitters}
  flare drum: {type: vessel}
  control system: {mttf: 4 years, mttr: 3 h}
  fire and gas: {description: false alarms that stop the platform, failure_rate: 2/year, mttr: 5 h}

blocks:
  wells: {parallel: [well 1, well 2, well 3, well 4]}
  separation: {series: [inlet valve, inlet cooler, inlet separator, condensate pumps, water pumps]}
  train A: {series: [suction valve A, scrubber A, compressor A, motor A, lube oil A, anti-surge A, aftercooler A]}
  train B: {series: [suction valve B, scrubber B, compressor B, motor B, lube oil B, anti-surge B, aftercooler B]}
  # The regenerated glycol in the surge drum carries the contactor through a short stop.
  glycol: {series: [reboiler, glycol cooler], buffer: {lasts: 4 h, refills_in: 12 h}}
  dehydration: {series: [contactor, glycol pumps, glycol]}
  export: {series: [metering, export valve, riser]}
  power: {series: [fuel gas heater, generators, switchboard]}
  utilities: {series: [seawater pumps, cooling pumps, air compressors, flare drum, control system, fire and gas]}

structure:
  series: [wells, separation, {parallel: [train A, train B]}, dehydration, export, power, utilities]

shutdowns:
  summer shutdown:
    every: 1 year
    first: 6 months
    duration: 7 d
    renews: [inlet cooler, aftercooler A, aftercooler B, glycol cooler]
    cost: 3e6

economics: {revenue: 60000/h}

# What each would cost is left out, so its change in profit is the most that it is worth.
scenarios:
  larger trains: {compressor A.capacity: 70%, compressor B.capacity: 70%}
  specialist on board: {mobilisation: 12 h}
  third fitter: {crews.fitters.size: 3}
