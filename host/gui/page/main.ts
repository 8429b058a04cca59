import type { Snapshot, Welcome } from '../views.js';
import { AnchorList } from './anchor-list.js';
import { Connection, type LinkState } from './connection.js';
import { openForm } from './dialog.js';
import { byId } from './dom.js';
import { fieldRow, textField } from './fields.js';
import { Header } from './header.js';
import { LONGEST_TOKEN } from './limits.js';
import { appendLog, clearLog } from './log.js';
import { MapView } from './map.js';
import { Model } from './model.js';
import { OutputPanel } from './output-panel.js';
import { PlanPanel } from './plan-panel.js';
import { SitePanel } from './site-panel.js';
import { SurveyPanel } from './survey-panel.js';
import { TagList } from './tag-list.js';
import { TdoaPlot } from './tdoa-plot.js';

/** Numbers that change more often cannot be read. */
const TEXT_MS = 200;
const PLOT_MS = 90;

const model = new Model();
const link = new Connection({ onMessage, onState });
const header = new Header(model, link.ask, redrawAll);
const map = new MapView(model, { link, select, selectAnchor, redraw });
const plot = new TdoaPlot(model);
const anchorList = new AnchorList(model, link.ask, redrawAll);
const planPanel = new PlanPanel(model, link, map);
const panels = [
  new TagList(model, link.ask, select),
  anchorList,
  new SurveyPanel(model, link.ask),
  new SitePanel(model, link.ask, planPanel.node),
  planPanel,
  new OutputPanel(model, link.ask),
  map,
];

let linkState: LinkState = 'connecting';
let stillFrames = 0;
let drawIsDue = false;
let textMs = -Infinity;
let plotMs = -Infinity;

/** However many frames come, the page draws once for each that the screen shows. */
function redraw(): void {
  if (drawIsDue) return;
  drawIsDue = true;
  requestAnimationFrame((nowMs) => {
    drawIsDue = false;
    map.draw();
    if (nowMs - plotMs >= PLOT_MS) {
      plotMs = nowMs;
      plot.draw();
    }
    if (nowMs - textMs >= TEXT_MS) {
      textMs = nowMs;
      header.refresh(linkState);
      for (const panel of panels) panel.refresh();
    }
  });
}

function redrawAll(): void {
  textMs = plotMs = -Infinity;
  redraw();
}

function select(tag: string): void {
  model.selected = tag;
  link.send({ kind: 'watch', tag });
  redrawAll();
}

function selectAnchor(address: number | undefined): void {
  model.selectedAnchor = address;
  if (address !== undefined) {
    openTab('anchors');
    anchorList.reveal();
  }
  redrawAll();
}

function onMessage(message: Welcome | Snapshot, isStill: boolean): void {
  if (message.kind === 'welcome') {
    model.begin(message);
    clearLog();
    if (model.selected !== undefined) select(model.selected);
    return;
  }
  model.take(message);
  appendLog(message.log);
  const { tags } = message;
  if (tags.length > 0 && ![...tags, ...model.tags].some(({ id }) => id === model.selected))
    select(tags[0].id);
  // When nothing moves, as after a recording's end, one last picture is drawn and then none.
  stillFrames = isStill ? stillFrames + 1 : 0;
  if (message.setup || stillFrames === 1) redrawAll();
  else if (!isStill) redraw();
}

function onState(state: LinkState): void {
  linkState = state;
  redrawAll();
  if (state !== 'locked') return;
  const token = textField('Token', '', LONGEST_TOKEN);
  openForm({
    title: link.token ? 'That token is wrong' : 'This page needs a token',
    text: 'uwb prints it when it starts. It is the part of the address after #token=.',
    content: [fieldRow(token)],
    confirm: 'Connect',
    required: true,
    submit() {
      link.unlock(token.input.value.trim());
      return Promise.resolve({});
    },
  });
}

const tabs = [...byId('tabs').querySelectorAll('button')];
function openTab(name: string): void {
  for (const tab of tabs) {
    tab.setAttribute('aria-selected', String(tab.value === name));
    byId(tab.value).hidden = tab.value !== name;
  }
}
for (const tab of tabs) tab.onclick = () => openTab(tab.value);
// A new link pasted into an open tab changes only the fragment, which loads nothing by itself.
window.onhashchange = () => location.reload();
