// What a camera operator is told. "Following" is said only of a camera that is seen to obey.
import type { OutputHealth } from '../output.js';
import { refusal } from './visca.js';

export type AxisName = 'pan' | 'tilt';

const DIRECTIONS = { pan: ['left', 'right'], tilt: ['down', 'up'] } as const;

function refusalText(what: string, code: number): string {
  const { cause, remedy } = refusal(what, code);
  return `${cause} ${remedy}`;
}

const failed = (text: string): OutputHealth => ({ state: 'failed', text });
const warning = (text: string): OutputHealth => ({ state: 'warning', text });

export const Health = {
  connecting: { state: 'waiting', text: 'Waiting for the camera.' } satisfies OutputHealth,
  waiting: (tag = 'a tag'): OutputHealth => ({ state: 'waiting', text: `Waiting for ${tag}.` }),
  following: (name: string): OutputHealth => ({ state: 'ok', text: `Following ${name}.` }),
  lost: (name: string) => warning(`${name} is lost; holding the shot.`),
  silent: failed('The camera does not answer; telling it to stop, and trying again.'),
  otherModel: failed(
    'The camera answers, but not with a position as this model gives it. Check the model.',
  ),
  refusing: (code: number) => failed(refusalText('commands', code)),
  unconfirmed: failed(
    'The camera gives its position, but confirms no command to move. Check its model, and that it allows remote control.',
  ),
  refusingZoom: (code: number) => warning(refusalText('to zoom', code)),
  atLimit: (name: string, axis: AxisName, direction: number) =>
    warning(
      `${name} is out of reach: the camera does not ${axis} any further ${DIRECTIONS[axis][Number(direction > 0)]}. It is at its limit, or locked.`,
    ),
  overruled: (axis: AxisName) =>
    warning(`The camera's ${axis} turns against its commands. Does something else control it?`),
  reversed: (axis: AxisName) =>
    failed(
      `The camera's ${axis} turns the wrong way, so it has been stopped. Switch off any reversal in its menu, and aim it at one of its points again.`,
    ),
};
