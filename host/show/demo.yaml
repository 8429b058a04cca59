# What `npm start` and `uwb run demo` run. Everything in it stays on this computer.
version: 1
name: Demo studio (simulated)
source: { sim: demo }
page: {}
zones:
  - { name: Centre, centre: [4, 3], radiusM: 1 }
outputs:
  - { type: psn, to: '127.0.0.1:56565', filter: { smooth: true } }
  - { type: osc, to: '127.0.0.1:9000', rateHz: 30 }
  - { type: osc, to: 127.0.0.1, preset: adm }
