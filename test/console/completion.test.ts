import { expect, it } from 'vitest';
import { complete } from '../../host/console/completion.js';

const names = ['Lady Macbeth', 'Performer 1', 'Performer 2', 'Spare'];
const session = { options: { show: { tags: () => names.map((name) => ({ name })) } } };

it.each([
  ['spare La', ['"Lady Macbeth" '], 'La'],
  ['spare "Lady M', ['"Lady Macbeth" '], '"Lady M'],
  ['spare "Lady Macbeth" Sp', ['Spare '], 'Sp'],
  ['spare Pe', ['"Performer 1', '"Performer 2'], 'Pe'],
  ['spare "Performer ', ['"Performer 1', '"Performer 2'], '"Performer '],
  ['spare ', names, ''],
])('completes a name with spaces as one word: %s', (line, matches, replaced) => {
  expect(complete(session, line)).toEqual([matches, replaced]);
});
