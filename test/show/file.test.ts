import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../host/base/package-root.js';
import { ShowDocument } from '../../host/show/file/document.js';
import { parseShow, readShow } from '../../host/show/file/read.js';
import { APPEND } from '../../host/show/types.js';
import { freshFolder } from '../outputs/scratch.js';
import { START } from './harness.js';

const parsed = (text, file = '/shows/show.yaml') => parseShow(new ShowDocument(text, file));

function refusal(text) {
  try {
    parsed(text, 's');
  } catch (error) {
    return `${error.message} | ${error.remedy}`;
  }
}

describe('a good show file', () => {
  it('has its paths relative to itself, and leaves device ids and port names alone', () => {
    const { source, plan } = parsed(readFileSync(packagePath('test/show/every-key.yaml'), 'utf8'));
    expect(source.port).toEqual([
      'auto',
      '1A2B3C4D',
      '/dev/ttyACM0',
      'COM3',
      '/shows/links/master',
    ]);
    expect(source.site).toBe('/shows/site.json');
    expect(plan).toMatchObject({
      title: 'Matinee',
      record: { folder: '/shows/takes' },
      page: { host: '127.0.0.1', port: 8080, allowHosts: ['stage.example'] },
    });
    expect(plan.outputs.slice(-2).map(({ kind }) => kind)).toEqual(['camera', 'timecode']);
    expect(
      parsed('version: 1\nsource: { sim: a.json, seed: 7, firmware: b.hex }').source,
    ).toMatchObject({
      sim: '/shows/a.json',
      seed: 7,
      firmware: '/shows/b.hex',
    });
  });

  it('has no page, recording or output that it does not name', () => {
    expect(parsed(START).plan).toMatchObject({ page: undefined, record: undefined, outputs: [] });
    expect(parsed(`${START}page:`).plan.page.host).toBe('127.0.0.1');
  });

  it('keeps ids and names that YAML would take for numbers', () => {
    const tags = '[{ id: 00123456, name: 007 }, { id: 12e45678 }, { id: 0x00c0ffee }, { id: 0 }]';
    const { plan } = parsed(`${START}tags: ${tags}\noutputs: [{ type: psn, tags: [00123456] }]`);
    expect(plan.tags.map(({ id }) => id)).toEqual(['00123456', '12E45678', '00C0FFEE', '0']);
    expect(plan.tags[0].name).toBe('007');
    expect(plan.outputs[0].settings.tags).toEqual(['00123456']);
  });

  it('may have been pasted, with no-break spaces', () => {
    expect(parsed('version:\u00a01\nsource:\n\u00a0\u00a0ports: " Auto"').source.port).toEqual([
      'auto',
    ]);
  });

  it('may be JSON with tabs, or UTF-16 with Windows line ends', async () => {
    const path = join(freshFolder(), 'show.json');
    const show = { version: 1, source: { ports: 'auto' }, tags: [{ id: '0', name: 'Zoë' }] };
    const text = JSON.stringify(show, null, '\t').replaceAll('\n', '\r\n');
    writeFileSync(path, `\ufeff${text}`, 'utf16le');
    expect((await readShow(path)).plan.tags).toEqual(show.tags);
  });

  it('sends nothing off the computer if it is the demo', async () => {
    const { plan } = await readShow(packagePath('host/show/demo.yaml'));
    const hosts = plan.outputs.map(({ settings }) => settings.to.host);
    expect(new Set([plan.page.host, ...hosts])).toEqual(new Set(['127.0.0.1']));
    expect(plan.record).toBeUndefined();
  });
});

describe('a bad show file', () => {
  const output = (keys) => `${START}outputs:\n  - { type: psn }\n  - { ${keys} }`;
  it.each([
    ['', /^s: is empty .*uwb new/],
    ['// Act 1\n{}', /line 1: starts with \/\/ .*#/],
    ['- a', /is not a show file/],
    ['{ "master": {}, "anchors": [] }', /is a scenario.*sim: FILE/],
    ['source: { ports: auto }', /line 1: version is missing \| Write version: 1/],
    ['version: 2\nstage: {}', /line 1: version cannot be "2".*later uwb/],
    ['version: 1', /source is missing \| Add source/],
    ['version: 1\nsource: {}', /line 2: .*Give one of ports, sim/],
    ['version: 1\nsource:\n  sim: a\n  ports: auto', /line 4: .*Give one of/],
    ['version: 1\nsource: { ports: auto, seed: 1 }', /source.seed .*use sim/],
    ['version: 1\nsource: { port: auto }', /source has no key "port" \| Did you mean ports\?/],
    [`${START}ouputs: []`, /line 3: a show has no key "ouputs" \| Did you mean outputs\?/],
    [`${START}tags:\n\t- { id: 1 }`, /line 4: is indented with a tab/],
    [`${START}page: {}\npage: {}`, /line 4: .*given twice/],
    [`${START}page: { port: 8080`, /line 3: .*brackets/],
    [`${START}page: { port: 80800 }`, /page.port cannot be "80800" \| Give at most 65535/],
    [`${START}tags: *cast`, /without \* and &/],
    [output('type: oscc'), /line 5: outputs\[1\].type cannot be "oscc" \| Did you mean osc\?/],
    [output('to: a'), /line 5: outputs\[1\].type is missing \| Choose from psn, osc/],
    [output('type: osc'), /outputs\[1\].to is missing \| Add to \(HOST:PORT/],
    [output('type: osc, to: desk'), /outputs\[1\].to .*no usual port/],
    [output('type: osc, to: "a:1", area: 2'), /area .*preset: soundscape/],
    [output('type: osc, to: "a:1", rate: 30'), /no key "rate" \| Did you mean rateHz\?/],
    [output('type: osc, to: "a:1", zoneAddress: "/a b"'), /zoneAddress .*leave out spaces/],
    [output('type: osc, to: "a:1", messages: [{ address: "/{id}" }]'), /\{name\}, \{number\}/],
    [output('type: osc, to: "a:1", messages: [{ address: /a, args: [q] }]'), /one of x, y, z/],
    [output('type: osc, to: "a:1", box: [[0, 0, 0], [1, 1, 0]]'), /low corner/],
    [output('type: psn, axes: "x,x,z"'), /axes cannot be "x,x,z" \| Name each/],
    [output('type: psn, rateHz: 30Hz'), /rateHz cannot be "30Hz" \| Give a plain number/],
    [output('type: psn, offset: [1, 2]'), /offset cannot be "\[1,2\]" \| Give at least 3 items/],
    [output('type: psn, filter: { lead: 1 }'), /Did you mean leadS\?/],
    [output('type: psn, filter: { leadS: 50 }'), /Give at most 1\./],
    [output('type: psn, interface: eth0'), /IPv4 address/],
    [output('type: psn, preset: blender'), /Did you mean blenderdmx\?/],
    [
      `${START}tags:\n- { id: 0a }\n- { id: 0A }`,
      /line 5: tags\[1\].id is the same as tags\[0\].id/,
    ],
    [`${START}tags: [{ id: 1, number: 3 }, { id: 2, number: 3 }]`, /own number.*second/],
    [`${START}tags: [{ id: 1, name: A }, { id: 2, name: A }]`, /own name/],
    [`${START}tags: [{ id: 1, name: A, second: { id: 2 } }]`, /name and a number/],
    [`${START}tags: [{ id: 1, name: "A\\e[2J" }]`, /control characters/],
    [`${START}zones: [{ name: A, radiusM: 1 }]`, /corners, or a centre/],
    [
      `${START}zones: [{ name: A b, centre: [0, 0], radiusM: 1 }, { name: A/b, centre: [0, 0], radiusM: 1 }]`,
      /own name/,
    ],
    [
      'version: 1\nsource: { broker: "mqtt://a" }\noutputs: [{ type: mqtt, to: "mqtt://a/uwb" }]',
      /line 3: .*another prefix/,
    ],
  ])('is refused with line and remedy (%#)', (text, expected) => {
    expect(refusal(text)).toMatch(expected);
  });

  it("never shows a broker's password", () => {
    const text = refusal(output('type: mqtt, to: "http://me:sesame@broker"'));
    expect(text).toMatch(/line 5: .*Write mqtt:/);
    expect(text).not.toContain('sesame');
  });

  it('names the line of a file that is not there', async () => {
    const folder = join(freshFolder(), 'shows');
    mkdirSync(folder);
    const path = join(folder, 'show.yaml');
    writeFileSync(path, 'version: 1\nsource:\n  sim: stage.json');
    await expect(readShow(path)).rejects.toThrow(
      /line 3: there is no file "stage.json" in .*shows/,
    );
    const fixture = '{ tag: A, address: 1, gdtf: gone.gdtf }';
    writeFileSync(path, `${START}outputs:\n- { type: sacn, universe: 1, fixtures: [${fixture}] }`);
    await expect(readShow(path)).rejects.toThrow(/line 4: .*gone.gdtf/);
  });
});

describe('an edit', () => {
  const edits = [
    { path: ['tags', 0, 'name'], value: '1: #one' },
    { path: ['tags', 0, 'number'], value: undefined },
    { path: ['tags', APPEND], value: { id: '00000012' } },
  ];
  const tags = [{ id: '00123456', name: '1: #one', offset: [0, 0, 1] }, { id: '00000012' }];

  it('keeps comments and line ends in YAML', () => {
    const text = `# Act 1\n${START}tags:\n  - { id: 00123456, number: 2, offset: [0, 0, 1] } # belt\n`;
    const edited = new ShowDocument(text.replaceAll('\n', '\r\n'), 's').edited(edits);
    expect(parseShow(edited).plan.tags).toEqual(tags);
    expect(edited.text).toMatch(/^# Act 1\r\n[^]*offset: \[0, 0, 1\].* # belt\r\n/);
  });

  it('keeps JSON as JSON', () => {
    const show = { version: 1, source: { ports: 'auto' }, tags: [{ ...tags[0], number: 2 }] };
    expect(JSON.parse(new ShowDocument(JSON.stringify(show), 's').edited(edits).text).tags).toEqual(
      tags,
    );
  });

  it.each([START, `${START}tags:\n`, '{"version":1,"source":{"ports":"auto"}}'])(
    'starts a list (%#)',
    (text) => {
      expect(parseShow(new ShowDocument(text, 's').edited(edits.slice(2))).plan.tags).toEqual([
        tags[1],
      ]);
    },
  );
});
