#config_version=6
# Only MPF 0.81 heeds the counts.

hardware:
  platform: fast

fast:
  net:
    controller: neuron
  exp:
    boards:
      neuron:
        model: FP-EXP-2000
        led_ports:
          - {port: 1, count: 3}
          - {port: 2, count: 40}

lights:
  last: {number: neuron-2-40}
  next: {previous: last, type: rgb}

light_stripes:
  ramp: {start_channel: neuron-1-2-0, count: 4, light_template: {type: grb}}
