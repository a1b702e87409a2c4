#config_version=6

hardware:
  platform: opp, openpixel, i2c_servo_controller
  driverboards: gen2

opp:
  ports: none_at_all

lights:
  first: {number: 0-0-0, type: grb}
  second_card: {number: 1-7}
  short: {number: 4, subtype: led}
  white: {start_channel: 252-0-4, type: grbw}
  after_white: {previous: white, type: rgb}
  lamp: {number: 0-0-9, subtype: matrix}
  topper: {number: 1-70, platform: openpixel, type: grb}

light_rings:
  halo: {number_template: "1-0-{}", number_start: 2, count: 3, light_template: {type: grb}}

servos:
  hula: {number: 252-0-8, servo_min: 0.275, servo_max: 0.902, speed_limit: 400}
  lid: {number: 3, platform: i2c_servo_controller}
