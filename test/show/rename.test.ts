import { expect, it } from 'vitest';
import { linesTo } from '../../host/outputs/lines.js';
import { entryOf } from '../../host/show/plan.js';
import { RunningShow } from '../../host/show/show.js';
import { feedSource } from '../../host/sources/source.js';
import { fix, syntheticFeed } from '../outputs/synthetic-feed.js';

/** What an output that takes only Ada is sent when she is renamed. */
async function sentOverRename(numbersByOrder) {
  const feed = syntheticFeed();
  const rows = [];
  const sink = { write: (line) => rows.push(JSON.parse(line)), backlog: 0 };
  const entry = { ...entryOf('lines', linesTo(sink, 'json'), { tags: ['Ada'] }), numbersByOrder };
  const plan = { title: 'Rename', outputs: [entry] };
  const show = new RunningShow(feedSource(feed), plan, { log: () => undefined });
  await show.open();
  show.start();
  ['Ada', 'Grace', 'Grace'].forEach((name, at) => feed.emit(fix(at / 10, [1, 2, 3], { name })));
  await show.stop();
  return rows.map(({ name, valid }) => `${name} ${valid}`);
}

it('keeps sending a tag that --tag chose after it is renamed', async () => {
  expect(await sentOverRename(true)).toEqual(['Ada true', 'Grace true', 'Grace true']);
});

it("tells a show's output of the loss when nobody has the name that it takes", async () => {
  expect(await sentOverRename(false)).toEqual(['Ada true', 'Ada false']);
});
