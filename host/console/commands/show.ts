/** Commands for the show that a console is attached to. */
import { columns } from '../../base/columns.js';
import { UwbError } from '../../base/errors.js';
import { isMeant } from '../../base/tags.js';
import type { Show, ShowTag } from '../../show/types.js';
import type { Call } from '../call.js';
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

/** Only its name can tell a spare from the tag of somebody who is on stage. */
const isWorn = ({ id, name }: ShowTag): boolean => name !== id && !/spare/i.test(name);

async function confirmTaking(call: Call, running: Show, ...choices: string[]): Promise<void> {
  const [old, next] = choices.map((choice) =>
    running.tags().find(({ id, name }) => isMeant(choice, { tag: id, name })),
  );
  if (!old || !next || old.name === next.name || !isWorn(next) || call.has('yes')) return;
  const cause = `${next.name} wears tag ${next.id}`;
  if (await call.confirm(`${cause}. Give it to ${old.name}?`, false)) return;
  const remedy = 'Name the spare, or add -y to take this tag all the same.';
  throw new UwbError('refused', `${cause}, so nothing has changed.`, remedy);
}

export const spare: Command = {
  name: 'spare',
  forms: [['spare PERFORMER TAG', "TAG takes over the performer's name and number"]],
  options: { yes: { short: 'y', about: "take another performer's tag without asking" } },
  notes: () => `Both go by name or id, as \`show\` lists them, and the spare must be switched on.
A tag with a name counts as another performer's, unless "spare" is part of that name.
The change is kept in the show file, or in the site if the show has no file.`,
  suggest: ({ options }) => options.show?.tags().map(({ name }) => name) ?? [],
  async run(call, session) {
    const running = showOf(session);
    const [performer, tag] = [await call.take('Performer'), await call.take('Spare tag')];
    call.end();
    await confirmTaking(call, running, performer, tag);
    call.print(await running.replaceTag(performer, tag));
    return { performer, tag };
  },
};
