version: 1
name: Matinee
source: { ports: [auto, 1A2B3C4D, /dev/ttyACM0, COM3, links/master], site: site.json }
tags:
  - { id: '0', name: Lead, number: 3, offset: [0, 0, 0.3] }
  - { id: 00c0ffee, name: Dancer, number: 4, second: { id: '2', offset: [0, 0, 1] } }
zones:
  - { name: Door, corners: [[0, 0], [1, 2]], heights: [0, 2], marginM: 0.5 }
  - { name: Centre, centre: [4, 3], radiusM: 1 }
page: { port: 8080, host: 127.0.0.1, allowHosts: [stage.example] }
record: takes
timecode: { listen: '127.0.0.1:6454' }
cameras:
  - { file: camera.json, tag: Lead, aboveM: 0.3 }
outputs:
  - { type: psn, to: '127.0.0.1:56565', preset: z-up, frames: whole, interface: 127.0.0.1 }
  - { type: osc, to: '127.0.0.1:9000', axes: 'y,-x,z', rateHz: 30, offset: [1, 0, 0] }
  - { type: osc, to: 127.0.0.1, preset: soundscape, area: 2, box: [[0, 0, 0], [8, 6, 3]] }
  - type: osc
    name: Video
    to: '127.0.0.1:7000'
    messages: [{ address: '/at/{number}', args: [x, y, 0] }]
    validAddress: '/on/{name}'
    zoneAddress: '/cue/{zone}'
    filter: { smooth: true, leadS: 0.05 }
  - { type: freed, to: '127.0.0.1:40000', tags: [Lead], enabled: false }
  - { type: mqtt, to: 'mqtt://127.0.0.1/stage' }
  - { type: mavlink, to: '127.0.0.1:14550', tag: Lead, bearingDeg: 90 }
  - type: sacn
    to: '127.0.0.1:5568'
    universe: 1
    fixtures:
      - {
          tag: Lead,
          address: 1,
          pan: [1, 2],
          tilt: [3, 4],
          panDeg: 540,
          tiltDeg: 270,
          position: [4, -2, 6],
        }
