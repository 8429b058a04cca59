import { RATE_UNITS } from '../../base/units.js';
import type { Ask, LinkState } from './connection.js';
import { openForm, reportProblem } from './dialog.js';
import { byId, element, setPressed, setText } from './dom.js';
import { fieldRow, numberField } from './fields.js';
import { rateText } from './format.js';
import type { Model } from './model.js';
import { statusOf } from './status.js';

/** The network's state and the controls that act on all of it. */
export class Header {
  private readonly rate = byId<HTMLButtonElement>('rate');
  private readonly run = byId<HTMLButtonElement>('run');
  private readonly cause = element('b');
  private readonly remedy = element('span', 'quiet');

  constructor(
    private readonly model: Model,
    private readonly ask: Ask,
    onFreeze: () => void,
  ) {
    byId('banner').append(this.cause, this.remedy);
    this.rate.onclick = () => this.askRate();
    this.run.onclick = () => {
      if (model.site.running) this.confirmStop();
      else void reportProblem('Cannot start', () => ask({ do: 'start' }));
    };
    byId('freeze').onclick = () => {
      model.frozen = !model.frozen;
      onFreeze();
    };
  }

  refresh(link: LinkState): void {
    const { title, site, setup, frozen, ended } = this.model;
    const { word, tone, banner } = statusOf(this.model, link);
    setText(byId('title'), title || 'uwb');
    setText(byId('status'), word);
    byId('status').className = `pill ${tone}`;
    byId('banner').hidden = !banner;
    setText(this.cause, banner?.cause ?? '');
    setText(this.remedy, banner?.remedy ?? '');
    document.body.classList.toggle('stale', link !== 'live');
    document.body.classList.toggle('frozen', frozen);
    setPressed(byId('freeze'), frozen);

    this.rate.disabled = this.run.disabled = !setup.master?.connected || link !== 'live' || !!ended;
    this.rate.hidden = site.rateHz === undefined;
    setText(this.rate, `Rate ${rateText(site.rateHz ?? 0)}`);
    this.run.hidden = !setup.master || site.running === undefined;
    this.run.className = site.running ? 'danger' : 'primary';
    setText(this.run, site.running ? 'Stop' : 'Start');
  }

  private askRate(): void {
    const { rateHz } = this.model.site;
    const highestHz = this.model.setup.master?.highestRateHz ?? 0;
    const shownHz = rateHz && Number(rateHz.toPrecision(4));
    const rate = numberField('Rounds a second', shownHz, { units: RATE_UNITS });
    openForm({
      title: 'Rate',
      text: `Each round gives every tag one position. These anchors allow up to ${Math.floor(highestHz)} a second.`,
      content: [fieldRow(rate)],
      confirm: 'Set',
      submit: () => this.ask({ do: 'rate', rateHz: rate.read() }),
    });
  }

  private confirmStop(): void {
    openForm({
      title: 'Stop the rounds?',
      text: 'Every tag loses its position, also for cameras and desks. To hold only this picture, use Freeze.',
      confirm: 'Stop rounds',
      danger: true,
      submit: () => this.ask({ do: 'stop' }),
    });
  }
}
