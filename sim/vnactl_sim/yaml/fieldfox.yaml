# A FieldFox N9928A in NA mode, for pyvisa-sim. ASCII only.
# pyvisa-sim matches text exactly, so headers are in their short form, from the root (:FREQ:STAR).
spec: "1.1"
resources:
  TCPIP0::127.0.0.1::inst0::INSTR: {device: n9928a}
devices:
  n9928a:
    eom:
      TCPIP INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ":SYST:ERR?", default: '0,"No error"', command_error: '-113,"Undefined header"'}
      status_register:
        - {q: "*ESR?", command_error: 32}
    dialogues:
      - {q: "*IDN?", r: "Keysight Technologies,N9928A,MY53100000,A.12.16"}
      - {q: "*OPT?", r: '"210,010,211"'}
      - {q: "*OPC?", r: "1"}
      - {q: ":INST:CAT?", r: '"NA","CAT"'}
      - {q: ":INST?", r: '"NA"'}
      - {q: ":CORR?", r: "1"}
      - q: ':INST "NA"'
      - q: "*CLS"
      - q: "*WAI"
      - q: ":INST:GTL"
      - q: ":INST:GTR"
      - q: ":INIT"
      - q: ":INIT:IMM"
      - q: ":AVER:CLE"
    properties:
      start:
        default: 1000000
        getter: {q: ":FREQ:STAR?", r: "{:.11E}"}
        setter: {q: ":FREQ:STAR {}"}
        specs: {type: float, min: 30e3, max: 26.5e9}
      stop:
        default: 901000000
        getter: {q: ":FREQ:STOP?", r: "{:.11E}"}
        setter: {q: ":FREQ:STOP {}"}
        specs: {type: float, min: 30e3, max: 26.5e9}
      points:
        default: 11
        getter: {q: ":SWE:POIN?", r: "{}"}
        setter: {q: ":SWE:POIN {}"}
        specs: {type: int, min: 2, max: 10001}
      bandwidth:
        default: 10000
        getter: {q: ":BWID?", r: "{:.11E}"}
        setter: {q: ":BWID {}"}
        specs: {type: float, valid: [10, 30, 100, 300, 1000, 3000, 10000, 30000, 100000]}
      sweep_time:
        default: 0
        getter: {q: ":SWE:TIME?", r: "{:.3E}"}
        setter: {q: ":SWE:TIME {}"}
        specs: {type: float, min: 0, max: 100}
      power:
        default: -15
        getter: {q: ":SOUR:POW?", r: "{:.11E}"}
        setter: {q: ":SOUR:POW {}"}
        specs: {type: float, min: -45, max: 3}
      power_mode:
        default: MAN
        getter: {q: ":SOUR:POW:ALC?", r: "{}"}
        setter: {q: ":SOUR:POW:ALC {}"}
        specs: {type: str, valid: [HIGH, LOW, MAN]}
      averages:
        default: 1
        getter: {q: ":AVER:COUN?", r: "{}"}
        setter: {q: ":AVER:COUN {}"}
        specs: {type: int, min: 1, max: 100}
      average_mode:
        default: SWE
        getter: {q: ":AVER:MODE?", r: "{}"}
        setter: {q: ":AVER:MODE {}"}
        specs: {type: str, valid: [SWE, POIN]}
      continuous:
        default: 1
        getter: {q: ":INIT:CONT?", r: "{}"}
        setter: {q: ":INIT:CONT {}"}
        specs: {type: int, valid: [0, 1]}
      user_correction:
        default: 0
        getter: {q: ":CORR:USER?", r: "{}"}
        setter: {q: ":CORR:USER {}"}
        specs: {type: int, valid: [0, 1]}
      format:
        default: "ASC,0"
        getter: {q: ":FORM?", r: "{}"}
        setter: {q: ":FORM {}"}
        specs: {type: str, valid: ["ASC,0"]}
      layout:
        default: D1
        getter: {q: ":DISP:WIND:SPL?", r: "{}"}
        setter: {q: ":DISP:WIND:SPL {}"}
        specs: {type: str, valid: [D1, D2, D3, D12H, D11_23, D12_34]}
      traces:
        default: 1
        getter: {q: ":CALC:PAR:COUN?", r: "{}"}
        setter: {q: ":CALC:PAR:COUN {}"}
        specs: {type: int, min: 1, max: 4}
      parameter1:
        default: S11
        getter: {q: ":CALC:PAR1:DEF?", r: "{}"}
        setter: {q: ":CALC:PAR1:DEF {}"}
        specs: {type: str, valid: [S11, S21, S12, S22, A, B, R1, R2]}
      parameter2:
        default: S21
        getter: {q: ":CALC:PAR2:DEF?", r: "{}"}
        setter: {q: ":CALC:PAR2:DEF {}"}
        specs: {type: str, valid: [S11, S21, S12, S22, A, B, R1, R2]}
      parameter3:
        default: S12
        getter: {q: ":CALC:PAR3:DEF?", r: "{}"}
        setter: {q: ":CALC:PAR3:DEF {}"}
        specs: {type: str, valid: [S11, S21, S12, S22, A, B, R1, R2]}
      parameter4:
        default: S22
        getter: {q: ":CALC:PAR4:DEF?", r: "{}"}
        setter: {q: ":CALC:PAR4:DEF {}"}
        specs: {type: str, valid: [S11, S21, S12, S22, A, B, R1, R2]}
      # No real analyzer has the SIM: commands. They load what the data queries return.
      frequencies:
        getter: {q: ":FREQ:DATA?", r: "{}"}
        setter: {q: "SIM:FREQUENCIES {}"}
        default: "1.00E+06,9.10E+07,1.81E+08,2.71E+08,3.61E+08,4.51E+08,\
          5.41E+08,6.31E+08,7.21E+08,8.11E+08,9.01E+08"
      # pyvisa-sim's name for the choice among the "channels" below, which are the traces.
      selected_channel:
        default: 1
        getter: {q: "SIM:SELECTED?", r: "{}"}
        setter: {q: ":CALC:PAR{}:SEL"}
        specs: {type: str, valid: &traces [1, 2, 3, 4]}
    channels:
      any:
        ids: *traces
        can_select: "False"
        properties:
          trace:
            getter: {q: ":CALC:DATA:SDATA?", r: "{}"}
            setter: {q: "SIM:TRACE {}"}
            default: "2.0000E-02,-8.0000E-06,1.9988E-02,-6.8600E-04,1.9953E-02,-1.3640E-03,\
              1.9896E-02,-2.0400E-03,1.9815E-02,-2.7130E-03,1.9712E-02,-3.3840E-03,\
              1.9585E-02,-4.0510E-03,1.9437E-02,-4.7130E-03,1.9266E-02,-5.3700E-03,\
              1.9072E-02,-6.0200E-03,1.8857E-02,-6.6640E-03"
