# A NanoVNA-H4 with DiSlord's text shell, for pyvisa-sim. Text only.
# pyvisa-sim cannot echo, so each legal line is listed with its echo. It also strips blanks from
# the ends of a reply, so the prompt lacks its last character.
spec: "1.1"
resources:
  ASRL1::INSTR: {device: nanovna}
devices:
  nanovna:
    delimiter: ""
    eom:
      ASRL INSTR: {q: "\r", r: ""}
    error: "?\r\nch>"
    dialogues:
      - {q: "", r: "\r\nch>"}
      - q: "help"
        r: "help\r\n\
          Commands: scan data frequencies sweep bandwidth pause resume cal edelay info version\r\n\
          ch>"
      - {q: "version", r: "version\r\n1.2.52\r\nch>"}
      - q: "info"
        r: "info\r\n\
          Board: NanoVNA-H 4\r\n\
          Version: 1.2.52 [p:401, IF:12k, ADC:384k, Lcd:480x320]\r\n\
          ch>"
      - {q: "pause", r: "pause\r\nch>"}
      - {q: "resume", r: "resume\r\nch>"}
      - {q: "cal", r: "cal\r\n\r\nch>"}
      - {q: "cal on", r: "cal on\r\nch>"}
      - {q: "cal off", r: "cal off\r\nch>"}
      - {q: "edelay", r: "edelay\r\n0.000000000\r\nch>"}
      - {q: "edelay 0", r: "edelay 0\r\nch>"}
      - {q: "sweep", r: "sweep\r\n1000000 901000000 11\r\nch>"}
      - {q: "sweep 1000000 901000000 11", r: "sweep 1000000 901000000 11\r\nch>"}
      - q: "scan"
        r: "scan\r\n\
          usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]\r\n\
          ch>"
      - {q: "bandwidth", r: "bandwidth\r\nbandwidth 3 (1000Hz)\r\nch>"}
      - {q: "bandwidth 0", r: "bandwidth 0\r\nbandwidth 0 (4000Hz)\r\nch>"}
      - {q: "bandwidth 1", r: "bandwidth 1\r\nbandwidth 1 (2000Hz)\r\nch>"}
      - {q: "bandwidth 3", r: "bandwidth 3\r\nbandwidth 3 (1000Hz)\r\nch>"}
      - {q: "bandwidth 7", r: "bandwidth 7\r\nbandwidth 7 (500Hz)\r\nch>"}
      - {q: "bandwidth 11", r: "bandwidth 11\r\nbandwidth 11 (333Hz)\r\nch>"}
      - {q: "bandwidth 12", r: "bandwidth 12\r\nbandwidth 12 (307Hz)\r\nch>"}
      - {q: "bandwidth 39", r: "bandwidth 39\r\nbandwidth 39 (100Hz)\r\nch>"}
      - {q: "bandwidth 79", r: "bandwidth 79\r\nbandwidth 79 (50Hz)\r\nch>"}
      - {q: "bandwidth 131", r: "bandwidth 131\r\nbandwidth 131 (30Hz)\r\nch>"}
      - {q: "bandwidth 132", r: "bandwidth 132\r\nbandwidth 132 (30Hz)\r\nch>"}
      - {q: "bandwidth 399", r: "bandwidth 399\r\nbandwidth 399 (10Hz)\r\nch>"}
      - {q: "bandwidth 511", r: "bandwidth 511\r\nbandwidth 511 (7Hz)\r\nch>"}
      - q: "frequencies"
        r: "frequencies\r\n\
          1000000\r\n\
          91000000\r\n\
          181000000\r\n\
          271000000\r\n\
          361000000\r\n\
          451000000\r\n\
          541000000\r\n\
          631000000\r\n\
          721000000\r\n\
          811000000\r\n\
          901000000\r\n\
          ch>"
      - q: "data 0"
        r: "data 0\r\n\
          0.020000000 -0.000008000\r\n\
          0.019988000 -0.000686000\r\n\
          0.019953000 -0.001364000\r\n\
          0.019896000 -0.002040000\r\n\
          0.019815000 -0.002713000\r\n\
          0.019712000 -0.003384000\r\n\
          0.019585000 -0.004051000\r\n\
          0.019437000 -0.004713000\r\n\
          0.019266000 -0.005370000\r\n\
          0.019072000 -0.006020000\r\n\
          0.018857000 -0.006664000\r\n\
          ch>"
      - q: "data 1"
        r: "data 1\r\n\
          0.316228000 -0.000179000\r\n\
          0.315809000 -0.016266000\r\n\
          0.314573000 -0.032310000\r\n\
          0.312522000 -0.048271000\r\n\
          0.309661000 -0.064108000\r\n\
          0.305999000 -0.079778000\r\n\
          0.301545000 -0.095241000\r\n\
          0.296309000 -0.110458000\r\n\
          0.290306000 -0.125389000\r\n\
          0.283552000 -0.139995000\r\n\
          0.276063000 -0.154238000\r\n\
          ch>"
      - q: "scan 1000000 901000000 11 59"
        r: "scan 1000000 901000000 11 59\r\n\
          1000000 0.020000000 -0.000008000 \r\n\
          91000000 0.019988000 -0.000686000 \r\n\
          181000000 0.019953000 -0.001364000 \r\n\
          271000000 0.019896000 -0.002040000 \r\n\
          361000000 0.019815000 -0.002713000 \r\n\
          451000000 0.019712000 -0.003384000 \r\n\
          541000000 0.019585000 -0.004051000 \r\n\
          631000000 0.019437000 -0.004713000 \r\n\
          721000000 0.019266000 -0.005370000 \r\n\
          811000000 0.019072000 -0.006020000 \r\n\
          901000000 0.018857000 -0.006664000 \r\n\
          ch>"
      - q: "scan 1000000 901000000 11 63"
        r: "scan 1000000 901000000 11 63\r\n\
          1000000 0.020000000 -0.000008000 0.316228000 -0.000179000 \r\n\
          91000000 0.019988000 -0.000686000 0.315809000 -0.016266000 \r\n\
          181000000 0.019953000 -0.001364000 0.314573000 -0.032310000 \r\n\
          271000000 0.019896000 -0.002040000 0.312522000 -0.048271000 \r\n\
          361000000 0.019815000 -0.002713000 0.309661000 -0.064108000 \r\n\
          451000000 0.019712000 -0.003384000 0.305999000 -0.079778000 \r\n\
          541000000 0.019585000 -0.004051000 0.301545000 -0.095241000 \r\n\
          631000000 0.019437000 -0.004713000 0.296309000 -0.110458000 \r\n\
          721000000 0.019266000 -0.005370000 0.290306000 -0.125389000 \r\n\
          811000000 0.019072000 -0.006020000 0.283552000 -0.139995000 \r\n\
          901000000 0.018857000 -0.006664000 0.276063000 -0.154238000 \r\n\
          ch>"
