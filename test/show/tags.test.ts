import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lost, site } from '../outputs/synthetic-feed.js';
import { heard, oscReceiver, soon, START, startShow } from './harness.js';

/** Also keeps what the outputs are fed from. */
async function cast(keys, options?) {
  const run = await startShow(START + keys, options);
  const events = [];
  run.show.performers.subscribe((event) => events.push(event));
  const numbers = () => Object.fromEntries(run.show.tags().map(({ id, number }) => [id, number]));
  return { ...run, events, numbers };
}
const gone = (timeS, tag, number) => lost(timeS, { tag, name: tag, number, reason: 'silent' });

describe('numbers', () => {
  const fixes = [heard(0, 'A', 1), heard(0, 'B', 2), heard(0, 'C', 3), heard(0, 'D', 4)];

  it.each([[fixes], [fixes.toReversed()]])(
    'come from the file, else the site, in any order',
    async (order) => {
      const run = await cast('tags: [{ id: a, number: 3 }, { id: B, name: Bo }]');
      run.emit(...order);
      expect(run.numbers()).toEqual({ A: 3, B: 2, C: 103, D: 4 });
      expect(run.log()).toMatch(/warning: Tag C is sent as number 103/);
    },
  );

  it("stay with the first of two hosts' tags that share one", async () => {
    const run = await cast('');
    run.emit(heard(0, 'A', 1), gone(1, 'A', 1), heard(2, 'B', 1), heard(3, 'A', 1));
    expect(run.numbers()).toEqual({ A: 1, B: 2 });
  });

  it('pass to a spare that the site has put in', async () => {
    const run = await cast('', { source: { numberTag: () => undefined } });
    run.emit(heard(0, 'A', 1), heard(1, 'B', 1));
    expect(run.events.map(({ kind, tag, number }) => [kind, tag, number])).toEqual([
      ['fix', 'A', 1],
      ['lost', 'A', 1],
      ['fix', 'B', 1],
    ]);
  });

  it('are exchanged in the file, and names are changed there', async () => {
    const run = await cast('tags: [{ id: A, number: 3 }]');
    run.emit(heard(0, 'A', 1), heard(0, 'B', 2));
    run.show.source.numberTag('B', 3);
    run.show.source.nameTag('A', 'Ada');
    expect(run.numbers()).toEqual({ A: 2, B: 3 });
    expect(readFileSync(run.path, 'utf8')).toContain(
      '{ id: A, number: 2, name: Ada }, { id: B, number: 3 }',
    );
    expect(() => run.show.source.nameTag('C', 'Ada')).toThrow(/already called/);
  });
});

describe('a new name', () => {
  it.each([
    ['the file', 'tags: [{ id: A, name: Laed }]', 'Lead'],
    ['the site', '', 'Lead'],
    ['the file, and is taken away', 'tags: [{ id: A, name: Laed }]', ''],
  ])('reaches the outputs that chose the old one, which is from %s', async (_, tags, name) => {
    const desk = await oscReceiver();
    const run = await cast(
      `${tags}\noutputs: [{ type: osc, to: '${desk.text}', tags: [Laed] }]
cameras: [{ file: none.json, tag: Laed }]`,
    );
    run.emit(heard(0, 'A', 1, [1, 0, 0], { name: tags ? 'A' : 'Laed' }));
    run.show.source.nameTag('A', name);
    await soon(() => expect(run.log()).toContain('The changed show file is running.'));
    expect(readFileSync(run.path, 'utf8')).not.toContain('Laed');
    run.emit(heard(1, 'A', 1, [2, 0, 0]));
    await soon(() => expect(desk.messages(/xyz/).at(-1)).toContain(`/tag/${name || 'A'}/xyz`));
  });
});

describe('a spare', () => {
  it("takes over a performer's name, number, offset and address for good", async () => {
    const desk = await oscReceiver();
    const message = "{ address: '/{name}/{number}', args: [x, z] }";
    const run = await cast(`tags: [{ id: A, name: Lead, offset: [0, 0, 1] }] # cast
outputs: [{ type: osc, to: '${desk.text}', tags: [Lead], messages: [${message}] }]`);
    run.emit(heard(0, 'A', 5, [1, 0, 0]), heard(0, 'S', 9, [7, 0, 0]));
    await run.show.replaceTag('Lead', 's');
    run.emit(heard(1, 'A', 5, [2, 0, 0], { name: 'Lead' }), heard(1, 'S', 9, [8, 0, 0]));
    await soon(() =>
      expect(desk.messages()).toEqual([
        ['/Lead/5', 1, 1],
        ['/Lead/5', 8, 1],
      ]),
    );
    expect(run.show.tags()).toMatchObject([
      { id: 'S', name: 'Lead' },
      { id: 'A', name: 'A', number: 105 },
    ]);

    const again = await cast(readFileSync(run.path, 'utf8').slice(START.length));
    again.emit(heard(0, 'S', 9));
    expect(again.events).toMatchObject([{ name: 'Lead', number: 5 }]);
  });

  it('is sent where the old tag was chosen by id, at the same address in any script', async () => {
    const desk = await oscReceiver();
    const run =
      await cast(`tags: [{ id: A, name: Офелия, number: 4 }, { id: S, name: Spare, number: 9 }]
outputs: [{ type: osc, to: '${desk.text}', tags: [a] }]`);
    run.emit(heard(0, 'A', 1, [1, 0, 0]), heard(0, 'S', 2, [7, 0, 0]));
    expect(await run.show.replaceTag('Офелия', 'Spare')).toContain('Tag A is now Spare, number 9.');
    await soon(() => expect(run.log()).toContain('The changed show file is running.'));
    run.emit(heard(1, 'A', 1, [2, 0, 0]), heard(1, 'S', 2, [8, 0, 0]));
    await soon(() =>
      expect(desk.messages(/xyz/)).toEqual([
        ['/tag/4/xyz', 1, 0, 0],
        ['/tag/4/xyz', 8, 0, 0],
      ]),
    );
  });

  it('that the file lists changes places with the old tag', async () => {
    const run = await cast(
      'tags: [{ id: A, name: Lead, number: 1 }, { id: S, name: Spare, number: 9 }]',
    );
    await run.show.replaceTag('Lead', 'Spare');
    expect(run.numbers()).toEqual({ S: 1, A: 9 });
  });

  it('replaces the one of two tags that has failed, and one that only the site names', async () => {
    const run = await cast('tags: [{ id: A, name: Lead, number: 1, second: { id: B } }]');
    run.emit(heard(0, 'A', 1), gone(0, 'B', 2), heard(0, 'S', 3), heard(0, 'T', 4));
    run.emit(heard(0, 'C', 5, [0, 0, 0], { name: 'Cy' }));
    await run.show.replaceTag('Lead', 'S');
    await run.show.replaceTag('Cy', 'T');
    expect(run.numbers()).toEqual({ A: 1, S: 1, B: 2, T: 5, C: 105 });
    await expect(run.show.replaceTag('Cy', 'S')).rejects.toThrow(/one of the two that Lead wears/);
    await expect(run.show.replaceTag('Cy', 'T')).rejects.toThrow(/itself/);
    await expect(run.show.replaceTag('Cy', 'X')).rejects.toThrow(/no tag "X"/);
  });
});

describe('two tags on one performer', () => {
  const TWO = 'tags: [{ id: A, name: Lead, number: 1, second: { id: B, offset: [0, 0, 1] } }]';
  const still = { velocity: [0, 0, 0] };
  const round = (timeS, xB = 1.3) => [
    heard(timeS, 'A', 1, [1, 0, 1.5], { ...still, bound95M: 0.1 }),
    heard(timeS, 'B', 2, [xB, 0, 0.5], { ...still, bound95M: 0.2 }),
  ];

  it('give one fix a round, weighted by their bounds, and either carries on alone', async () => {
    const run = await cast(TWO);
    run.emit(...round(0), ...round(0.02), ...round(0.04));
    expect(run.events.map(({ timeS }) => timeS)).toEqual([0, 0.02, 0.04]);
    expect(run.events[2].position).toEqual([expect.closeTo(1.06), 0, expect.closeTo(1.5)]);
    run.emit(round(0.06)[1], round(0.08)[1], gone(0.3, 'A', 1), round(0.32)[1]);
    expect(run.events.map(({ kind }) => kind)).toEqual(Array(6).fill('fix'));
    expect(run.events[5]).toMatchObject({
      tag: 'A',
      name: 'Lead',
      number: 1,
      position: [1.3, 0, 1.5],
    });
    run.emit(gone(1, 'B', 2));
    expect(run.events[6]).toMatchObject({ kind: 'lost', name: 'Lead' });
  });

  it('do not follow a second tag that was left behind, even when the first is lost', async () => {
    const run = await cast(TWO);
    run.emit(...round(0, 9), ...round(0.02, 9), gone(0.03, 'A', 1), round(0.04, 9)[1]);
    expect(run.events.map(({ kind, position }) => position?.[0] ?? kind)).toEqual([1, 1, 'lost']);
    expect(run.log()).toMatch(/warning: The two tags of Lead are 8.00 m apart/);
    run.emit(...round(0.06), ...round(0.08));
    expect(run.events.at(-1).position[0]).toBeCloseTo(1.06);
  });
});

describe('the log', () => {
  it('reports a misspelt name or id within seconds, once', async () => {
    const run = await cast(`tags: [{ id: 00C0FFEF, name: Bo }, { id: A, name: Lead }]
outputs: [{ type: osc, to: '127.0.0.1:9', tags: [Laed, Lead] }]
cameras: [{ file: none.json, tag: Nobody }]`);
    run.emit(heard(0, 'A', 1), heard(0, '00C0FFEE', 2), heard(1, 'A', 1));
    expect(run.log()).not.toMatch(/No tag/);
    run.emit(heard(2.6, 'A', 1));
    const missing = () => run.lines.filter((line) => line.startsWith('warning: No tag'));
    expect(missing()).toEqual([
      expect.stringMatching(/"00C0FFEF", which Bo wears, was heard. Did you mean "00C0FFEE"/),
      expect.stringMatching(/"Laed" was heard. Did you mean "Lead"/),
      expect.stringMatching(/"Nobody" .* Heard so far: "Lead" and "00C0FFEE"/),
    ]);
    run.emit(heard(20, 'A', 1));
    expect(missing()).toHaveLength(3);
    expect(run.show.tags().at(-1)).toMatchObject({ name: 'Bo', state: 'unheard' });
  });

  it('says when a tag is lost, why, and when it is back', async () => {
    const run = await cast('tags: [{ id: A, name: Lead }]');
    run.emit(heard(0, 'A', 1), heard(1, 'A', 1), gone(2, 'A', 1), heard(5.5, 'A', 1));
    run.emit(site(6, { running: false }), gone(6, 'A', 1));
    expect(run.lines.slice(1)).toEqual([
      'Lead (number 1, tag A) is tracking.',
      'Lead (number 1, tag A) is lost: nothing comes from it.',
      'Lead (number 1, tag A) is back after 3.5 s.',
      'Lead (number 1, tag A) is lost: the network is stopped.',
    ]);
  });

  it('says that no anchor has a position, unless one soon gets it', async () => {
    const run = await cast('');
    const unplaced = (timeS) => site(timeS, { anchors: [{ address: 0 }, { address: 1 }] });
    run.emit(unplaced(0), site(2), unplaced(10), unplaced(12));
    expect(run.log()).not.toMatch(/No anchor/);
    run.emit(unplaced(20));
    expect(run.log().match(/warning: No anchor has a position/g)).toHaveLength(1);
  });
});
