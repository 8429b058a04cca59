import { counted } from '../../base/format.js';
import type { ErrorView, SurveyState } from '../views.js';
import type { LinkState } from './connection.js';
import { isInTrouble, isUnwell } from './health.js';
import type { Model } from './model.js';

export interface Status {
  word: string;
  tone: 'good' | 'warning' | 'bad' | 'quiet';
  /** Shown over the map. */
  banner?: ErrorView;
}

const say = (word: string, tone: Status['tone'], cause: string, remedy: string): Status => ({
  word,
  tone,
  banner: { cause, remedy },
});

const LINK_STATUS: Record<Exclude<LinkState, 'live'>, Status> = {
  connecting: { word: 'Connecting', tone: 'quiet' },
  locked: say('Locked', 'warning', 'This page needs a token.', 'Reload it to be asked again.'),
  offline: say(
    'Offline',
    'bad',
    'No connection: these positions are old.',
    'Check that uwb still runs. This page reconnects by itself.',
  ),
  full: say(
    'Offline',
    'bad',
    'Too many browsers are connected.',
    'Close one. This page keeps trying.',
  ),
};

const SURVEY_WORDS: Partial<Record<SurveyState['step'], string>> = {
  measuring: 'Surveying',
  preview: 'Survey not applied',
};

function troubleText({ tags, site, show }: Model): string {
  const count = (n: number, noun: string, state: string): string[] =>
    n === 0 ? [] : [`${counted(n, noun)} ${state}`];
  return [
    ...count(tags.filter(({ lost }) => lost).length, 'tag', 'lost'),
    ...count(site.anchors.filter(isUnwell).length, 'anchor', 'to check'),
    ...count(show?.outputs.filter(isInTrouble).length ?? 0, 'output', 'to check'),
    ...(show?.refusal ? ['Show file refused'] : []),
  ].join(', ');
}

/** The one thing that the crew most needs to know. */
export function statusOf(model: Model, link: LinkState): Status {
  const { site, setup, picture, ended } = model;
  if (link !== 'live') return LINK_STATUS[link];
  if (setup.master?.connected === false && !ended) {
    return say(
      'Master lost',
      'bad',
      'The master does not answer, so the anchors\u2019 health is old.',
      'Check its cable and power. It is found again by itself.',
    );
  }
  if (model.frozen) return say('Frozen', 'warning', 'The picture is frozen.', 'Tracking goes on.');
  if (ended) return { word: 'Ended', tone: 'quiet', banner: ended };
  const survey = SURVEY_WORDS[setup.survey.step];
  if (survey && !picture.tags.some(({ fix, lost }) => fix && lost))
    return { word: [survey, troubleText(model)].filter(Boolean).join(', '), tone: 'warning' };
  const isTracking = picture.tags.some(({ fix, lost }) => fix && !lost);
  if (!isTracking && site.anchors.length === 0) {
    return say(
      'Waiting',
      'quiet',
      'No anchor has been heard yet.',
      'Boards take a few seconds to start.',
    );
  }
  if (!isTracking && !site.anchors.some(({ position }) => position)) {
    return say(
      'Not set up',
      'warning',
      'The anchors have no positions.',
      'Run a survey, or enter them under Anchors.',
    );
  }
  if (site.running === false) {
    return say(
      'Stopped',
      'warning',
      'The rounds are stopped.',
      'No tag has a position until they start.',
    );
  }
  if (setup.check?.findings.length) {
    return say('Check the site', 'bad', 'Positions may be wrong.', 'See the Site tab.');
  }
  const trouble = troubleText(model);
  if (trouble) return { word: trouble, tone: 'warning' };
  return isTracking ? { word: 'Tracking', tone: 'good' } : { word: 'No tags', tone: 'quiet' };
}
