#config_version=6

hardware:
  platform: fast

fast:
  net:
    controller: neuron
  exp:
    boards:
      playfield:
        model: FP-EXP-0071
      cab:
        model: FP-EXP-0081

lights:
  start: {number: playfield-1-1}
  swapped: {number: playfield-2-32, type: grb, subtype: led}
  named: {number: Cab-6-2, platform: fast}
  by_breakout: {number: cab-b1-1-3}
  from_a_channel: {number: playfield-3-1-2}
  white: {start_channel: playfield-4-1-0, type: rgbw}
  after_white: {previous: white, type: rgbw}
  flasher:
    channels:
      red: {number: cab-1-4-1}
      white:
        - {number: cab-1-5-0, platform: fast}
        - {number: cab-1-5-2}
  lamps: {number: 3, subtype: gi}

light_stripes:
  # It runs on from port 1 to port 2.
  ramp: {start_channel: playfield-1-31-0, count: 4, light_template: {type: rgb}}

servos:
  gate: {number: playfield-1}
  head:
    number: playfield-2
    servo_min: 0.9
    servo_max: 0.2
    speed_limit: 3
    platform_settings: {min_us: 500, max_us: 2500, home_us: 600, max_runtime: 60s}
