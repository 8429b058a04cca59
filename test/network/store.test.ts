import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readSiteFile, writeSiteFile } from '../../host/index.js';
import { HostStore } from '../../host/network/site/store.js';
import { fixture } from '../promises/stored.js';
import { scratchFolder } from '../support/scratch.js';

const scratch = scratchFolder();
const [A, B, C] = ['0000000A', '0000000B', '0000000C'];
const never = (error: Error) => expect.fail(error.message);

describe("tags' numbers", () => {
  it('are given once, also by two processes, and exchanged on request', () => {
    const folder = join(scratch, 'two');
    const [one, other] = [new HostStore(folder), new HostStore(folder)];
    expect([
      one.giveNumber(A, never),
      other.giveNumber(B, never),
      other.giveNumber(A, never),
    ]).toEqual([1, 2, 1]);
    one.numberTag(A, 2);
    one.numberTag(C, 65535);
    expect(new HostStore(folder).labels.tagNumbers).toEqual({ [A]: 2, [B]: 1, [C]: 65535 });
    for (const number of [0, 1.5, 65536])
      expect(() => one.numberTag(A, number)).toThrow('1 to 65535');
  });

  it('go to a spare together with the name', () => {
    const store = new HostStore();
    [A, B].forEach((id) => store.giveNumber(id, never));
    store.nameTag(A, 'Lead');
    store.nameTag(B, 'Spare');
    store.replaceTag(A, B);
    expect(store.labels).toMatchObject({
      tagNames: { [B]: 'Lead' },
      tagNumbers: { [A]: 2, [B]: 1 },
    });
    expect(store.nameOf(A)).toBeUndefined();
    expect(() => store.replaceTag(B, B)).toThrow('cannot replace itself');
    expect(() => store.replaceTag(C, B)).toThrow('no name and no number');
  });

  it("come from a run's site file first, and are never shared", () => {
    const store = new HostStore();
    store.giveNumber(A, never);
    store.setSessionLabels({ tagNumbers: { [B]: 1, [C]: 2 } });
    expect([store.numberOf(A), store.numberOf(B), store.giveNumber(A, never)]).toEqual([
      undefined,
      1,
      3,
    ]);
  });

  it('hold for the run if they cannot be stored', () => {
    writeFileSync(join(scratch, 'file'), '');
    const store = new HostStore(join(scratch, 'file', 'folder'));
    const failures: Error[] = [];
    const give = (id: string) => store.giveNumber(id, (error) => failures.push(error));
    expect([give(A), give(B), store.numberOf(A), failures.length]).toEqual([1, 2, 1, 2]);
  });

  it('must differ in a site file', () => {
    const path = join(scratch, 'twice.json');
    writeFileSync(path, readFileSync(fixture(2, 'site.json'), 'utf8').replace('F7": 1', 'F7": 3'));
    expect(() => readSiteFile(path)).toThrow(/line \d+.*another tag has it too/);
  });
});

it("opens the files in the host's folder, and does without a damaged list of reporters", () => {
  const folder = join(scratch, 'config');
  cpSync(fixture(2, 'config'), folder, { recursive: true });
  writeFileSync(join(folder, 'reporters-7.json'), '{');
  const store = new HostStore(folder);
  expect([store.numberOf('20C4E1A7'), store.anchorNameOf('B694EB76')]).toEqual([3, 'Far door']);
  expect([store.reportersOf(21847), store.reportersOf(7)]).toEqual([{ 96: '20C4E1A7' }, {}]);
});

it('warns of a misspelt key in a site file', () => {
  const path = join(scratch, 'misspelt.json');
  writeFileSync(
    path,
    readFileSync(fixture(2, 'site.json'), 'utf8').replace('tagNumbers', 'tagNumber'),
  );
  const warnings: string[] = [];
  readSiteFile(path, { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([expect.stringContaining('tagNumbers')]);
});

it('says why a site file cannot be written', () => {
  const site = readSiteFile(fixture(2, 'site.json'));
  mkdirSync(join(scratch, 'folder'));
  expect(() => writeSiteFile(join(scratch, 'folder'), site)).toThrow('it is a folder');
  expect(() => writeSiteFile(join(scratch, 'absent', 'a.json'), site)).toThrow(
    'folder does not exist',
  );
});
