import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { MAX_DESCRIPTION_BYTES, MAX_GDTF_BYTES, readGdtf } from '../../host/files/gdtf.js';
import { scratchFolder } from '../support/scratch.js';
import { FIXTURE, levelsOf } from './model-head.js';
import { problemWith, smallShow } from './small-show.js';

const folder = scratchFolder();
let files = 0;

const range = (attribute, from, to, more = '') =>
  `<ChannelFunction Attribute="${attribute}" PhysicalFrom="${from}" PhysicalTo="${to}" ${more}/>`;
const channel = (attribute, offset, functions = range(attribute, 0, 1), more = '') =>
  `<DMXChannel Offset="${offset}" ${more}><LogicalChannel Attribute="${attribute}">${functions}</LogicalChannel></DMXChannel>`;
const mode = (name, ...channels) =>
  `<DMXMode Name="${name}"><DMXChannels>${channels.join('\n')}</DMXChannels></DMXMode>`;
const description = (...modes) =>
  `<?xml version="1.0"?>\n<GDTF DataVersion="1.2"><FixtureType Name="Test"><DMXModes>${modes.join('\n')}</DMXModes></FixtureType></GDTF>\n`;

function file(bytes) {
  const path = join(folder, `${files++}.gdtf`);
  writeFileSync(path, bytes);
  return path;
}
const zipped = (text, name = 'description.xml') =>
  file(zipSync({ [name]: Buffer.from(text) }, { level: 1 }));
const gdtf = (...modes) => zipped(description(...modes));

const PAN = channel('Pan', '2,3', range('Pan', 270, -270));
const TILT = channel('Tilt', '4,5', range('Tilt', -90, 135));
const FULL = mode(
  'Full &amp; fine',
  channel('Dimmer', '1'),
  PAN,
  TILT,
  channel('Zoom', 'None'),
  channel('Gobo1', '20'),
);
const BASIC = mode('8', channel('Pan', '1', range('Pan', 0, 540)), channel('Tilt', '2'));

describe('a GDTF file', () => {
  const expected = {
    name: 'Full & fine',
    pan: { channels: [2, 3], anglesDeg: [270, -270], span: [0, 1] },
    tilt: { channels: [4, 5], anglesDeg: [-90, 135], span: [0, 1] },
    dimmer: [1],
    footprint: 20,
  };

  it('gives the channels, ranges and footprint of a mode', () => {
    expect(readGdtf(gdtf(FULL))).toEqual(expected);
    expect(readGdtf(gdtf(BASIC, FULL), 'full & FINE')).toEqual(expected);
  });

  it('is read however it was saved', () => {
    const text = description(FULL);
    for (const path of [
      zipped(`\ufeff${text.replaceAll('\n', '\r\n')}`),
      zipped(Buffer.from(`\ufeff${text}`, 'utf16le')),
      zipped(`\n${text}\0`),
      zipped(text, 'Unpacked/Description.xml'),
    ]) {
      expect(readGdtf(path)).toEqual(expected);
    }
  });

  it.each([
    ['DMXFrom="32768/2"', 32767 / 65535],
    ['DMXFrom="128/1s"', 32767 / 65535],
    ['DMXFrom="128/1"', 32895 / 65535],
    ['DMXFrom="128/1" ModeMaster="Control" ModeFrom="9/1"', 1],
  ])('ends pan where a function with %s begins', (more, end) => {
    const pan = channel('Pan', '2,3', range('Pan', -270, 270) + range('PanRotate', 0, 90, more));
    expect(readGdtf(gdtf(mode('A', pan, TILT))).pan.span).toEqual([0, expect.closeTo(end, 9)]);
  });

  it('drives the fixture, and what is typed wins', async () => {
    const path = gdtf(FULL, BASIC);
    const spinning = channel(
      'Pan',
      '1,2',
      range('Pan', -180, 180) + range('PanRotate', 0, 9, 'DMXFrom="32768/2"'),
    );
    const common = { tag: 'Ada', position: [0, 0, 6], gdtf: path };
    const fixtures = [
      { ...common, address: 1, mode: 'Full & fine' },
      { ...common, address: 21, mode: 8, tiltDeg: 180 },
      { ...common, address: 31, mode: 'Full & fine', pan: [7, 8], panDeg: 360 },
      { ...common, address: 51, gdtf: gdtf(mode('A', spinning, TILT)) },
    ];
    const rig = await smallShow([{ type: 'sacn', to: '127.0.0.1', universe: 1, fixtures }]);
    rig.play(0.2, { Ada: [-Math.sqrt(12.5), Math.sqrt(12.5), 1] });
    await rig.show.stop();
    const levels = levelsOf(rig.packets.at(-1));
    const word = (at) => levels.readUInt16BE(at - 1);
    expect([word(2), word(4)]).toEqual([27306, 39321]);
    expect([levels[20], levels[21]]).toEqual([149, 191]);
    expect([word(32), word(37), word(51)]).toEqual([0, 40959, 20479]);
  });

  const oversized = () => {
    const path = file('');
    truncateSync(path, MAX_GDTF_BYTES + 1);
    return path;
  };
  it.each([
    ['no pan channel', () => gdtf(mode('Wash', channel('Dimmer', '1'), TILT))],
    ['no pan channel', () => gdtf(mode('Wash', channel('Pan', 'None'), TILT))],
    ['no tilt channel', () => gdtf(mode('Turntable', PAN))],
    [
      'no usable DMX range',
      () => gdtf(mode('A', channel('Pan', '1', range('Pan', 0, 9, 'DMXFrom="x"')), TILT)),
    ],
    [
      'at two addresses',
      () => gdtf(mode('A', channel('Pan', '1', undefined, 'DMXBreak="2"'), TILT)),
    ],
    ['Its GDTF file has no range of tilt', () => gdtf(BASIC)],
    ['has several modes', () => gdtf(BASIC, FULL)],
    ['has no DMX mode', () => gdtf()],
    ['is not valid XML', () => zipped(description(FULL).slice(0, -30))],
    ['holds no description.xml', () => zipped('<a/>', 'GeneralSceneDescription.xml')],
    ['is not a whole zip', () => file(description(FULL))],
    ['is larger than the limit of 128 MB', oversized],
    ['larger than the limit of 32 MB', () => zipped(Buffer.alloc(MAX_DESCRIPTION_BYTES + 1))],
    ['no such file', () => join(folder, 'absent.gdtf')],
    ['is not a file', () => folder],
  ])('is refused: %s', async (cause, make) => {
    const fixtures = [{ tag: 'Ada', address: 1, gdtf: make() }];
    expect((await problemWith({ type: 'sacn', universe: 1, fixtures })).message).toContain(cause);
  });

  it('lists its modes when the one asked for is not there', () => {
    expect(() => readGdtf(gdtf(BASIC, FULL), 'Standard')).toThrow(
      expect.objectContaining({ remedy: expect.stringContaining('"8", "Full & fine"') }),
    );
  });
});

describe('a patch', () => {
  const desk = { universe: 2 };
  const problem = (fixtures, more = {}) =>
    problemWith({
      type: 'sacn',
      universe: 1,
      fixtures: fixtures.map((one) => ({ ...FIXTURE, ...one })),
      ...more,
    });

  it('may fill the universe, and share control channels', async () => {
    const control = { performer: 100, fade: 101 };
    expect(
      await problem([{ control }, { address: 5, control }, { address: 509 }], { desk }),
    ).toBeUndefined();
  });

  it.each([
    [[{}, { address: 4 }], '1.address', 'overlap: 4 is used for "sACN 1/1" and for "sACN 1/4"'],
    [[{ pan: [9, 10] }, { address: 5 }], '1.address', 'overlap: 5'],
    [[{ tilt: [2, 3] }], '0.tilt', 'overlap: 2 is used for the pan of "sACN 1/1" and for the tilt'],
    [[{ pan: [1, 1] }], '0.pan', 'overlap: 1'],
    [[{ dimmer: [4] }], '0.dimmer', 'overlap: 4'],
    [[{ levels: { 3: 255 } }], '0.levels', 'overlap: 3'],
    [
      [{ control: { fade: 6 } }, { address: 5 }],
      '1.address',
      'overlap: 6 is used for a fade control',
    ],
    [[{ control: { performer: 9, fade: 9 } }], '0.control.fade', 'overlap: 9'],
    [[{ address: 510 }], '0.tilt', 'Channel 513, for the tilt of "sACN 1/510", is past the end'],
    [[{ name: 'A' }, { address: 5, name: 'A' }], '1.name', 'Two fixtures are called "A"'],
    [[{ tag: undefined }], '0.tag', 'nobody to follow'],
    [[{ pan: undefined }], '0', 'no pan channels'],
    [[{ tiltDeg: undefined }], '0', 'no range of tilt'],
    [[{ mode: 'Full' }], '0.mode', 'belongs to a GDTF file'],
    [[{ rollDeg: 180 }], '0.rollDeg', 'needs a position'],
    [[{ dimOnFlip: true }], '0.dimOnFlip', 'dimmer is not known'],
  ])('with %j is refused at %s', async (fixtures, at, cause) => {
    const { path, message } = await problem(fixtures, { desk });
    expect([path.join('.'), message]).toEqual([`fixtures.${at}`, expect.stringContaining(cause)]);
  });

  it("counts a profile's whole footprint", async () => {
    const profiled = { gdtf: gdtf(FULL), pan: undefined, tilt: undefined };
    expect((await problem([profiled, { address: 20 }])).message).toContain('overlap: 20');
    expect((await problem([{ ...profiled, address: 494 }])).message).toContain('Channel 513');
    expect(await problem([{ ...profiled, address: 493 }])).toBeUndefined();
  });

  it.each([
    [{ rateHz: 45 }, 'rateHz'],
    [{ rateHz: 0.3 }, 'rateHz'],
    [{ axes: 'y,x,z' }, 'axes'],
    [{ universe: 0 }, 'universe'],
    [{ type: 'artnet', universe: 0 }, 'to'],
    [{ type: 'artnet', to: '127.0.0.1', universe: 2, desk }, 'desk.universe'],
    [{ fixtures: [{ ...FIXTURE, control: { fade: 9 } }] }, 'fixtures.0.control'],
  ])('with %j is refused at %s', async (more, at) => {
    expect((await problem([{}], more)).path.join('.')).toBe(at);
  });
});
