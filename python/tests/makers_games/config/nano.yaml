#config_version=6

hardware:
  platform: fast
  lights: fadecandy
  servo_controllers: pololu_maestro

fast:
  net:
    controller: nano

fadecandy:
  gamma: 2.0
  whitepoint: 1.0, 0.8, 0.6

pololu_maestro:
  port: none_at_all
  servo_min: 3968
  servo_max: 8600

lights:
  first: {number: 0}
  second_connector: {number: 65, type: grb}
  own_channel: {number: 2-3, type: brg}
  white: {start_channel: 0-6, type: grbw}
  on_the_nano: {number: 70, platform: fast}
  by_its_port: {number: 3-64, platform: fast, type: grb}

servos:
  gate: {number: 1, servo_max: 0.352, speed_limit: 2, acceleration_limit: 0.5}
