/** Commands for the show that a console is attached to. */
import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import type { Show } from '../../show/types.js';
import type { Command } from '../command.js';
import type { Session } from '../session.js';

function showOf({ options }: Session): Show {
  if (options.show) return options.show;
  const remedy = 'Start one with `uwb run SHOW`, and attach with `uwb console --connect`.';
  throw new UwbError('not-found', 'This command is for a running show.', remedy);
}

export const show: Command = {
  name: 'show',
  aliases: ['outputs'],
  forms: [['show', "A running show's performers, and how each output is doing"]],
  run(call, session) {
    call.end();
    const running = showOf(session);
    const [tags, outputs, { refusal }] = [running.tags(), running.outputs(), running];
    const tagRows = tags.map(({ number = '-', name, id, state }) => [`${number}`, name, id, state]);
    const outputRows = outputs.map(({ title, state, text }) => [title, state, text]);
    const parts = [
      columns([['Number', 'Name', 'Tag', 'State'], ...tagRows]),
      outputs.length > 0 ? columns([['Output', 'State', ''], ...outputRows]) : 'It has no outputs.',
      ...(refusal ? [`The changed show file is refused: ${refusal}`] : []),
    ];
    call.print(parts.join('\n\n'));
    return { title: running.title, tags, outputs, refusal };
  },
};

export const spare: Command = {
  name: 'spare',
  forms: [['spare PERFORMER TAG', "TAG takes over the performer's name and number"]],
  notes: () => `Both go by name or id, as \`show\` lists them, and the spare must be switched on.
The change is kept in the show file, or in the site if the show has no file.`,
  suggest: ({ options }) => options.show?.tags().map(({ name }) => name) ?? [],
  async run(call, session) {
    const running = showOf(session);
    const [performer, tag] = [await call.take('Performer'), await call.take('Spare tag')];
    call.end();
    call.print(await running.replaceTag(performer, tag));
    return { performer, tag };
  },
};
