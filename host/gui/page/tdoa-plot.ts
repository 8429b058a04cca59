import uPlot from 'uplot';
import { METRES_PER_TICK } from '../../../shared/units.js';
import { anchorColour, FONT, INK } from './colours.js';
import { byId, element, RowList, setText, type Row } from './dom.js';
import { anchorLabel, anchorName, fixed } from './format.js';
import type { Model } from './model.js';
import { plotRangeM } from './plot-range.js';

interface Trace {
  address: number;
  metres: (number | null)[];
}

function createKeyRow({ address }: Trace): Row<Trace> {
  const [label, metres, ticks] = [
    element('b', '', anchorLabel(address)),
    element('span'),
    element('span', 'quiet'),
  ];
  label.style.color = anchorColour(address);
  return {
    node: element('div', '', label, metres, ticks),
    show(trace) {
      const last = trace.metres.findLast((value) => value !== null) ?? undefined;
      setText(metres, last === undefined ? '' : `${fixed(last, 2)} m`);
      setText(ticks, last === undefined ? '' : `${fixed(last / METRES_PER_TICK, 0)} ticks`);
    },
  };
}

function plotOptions(
  addresses: number[],
  spanS: number,
  width: number,
  height: number,
): uPlot.Options {
  const axis: uPlot.Axis = {
    stroke: INK.quiet,
    font: FONT,
    labelFont: FONT,
    labelSize: 18,
    grid: { stroke: INK.grid, width: 1 },
    ticks: { show: false },
    values: (_, splits) => splits.map((value) => String(value).replace('-', '\u2212')),
  };
  return {
    width,
    height,
    padding: [8, 0, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    // Lines that snap to pixels shimmer as they scroll.
    pxAlign: false,
    scales: {
      x: { time: false, range: [-spanS, 0] },
      y: { range: ({ data }) => plotRangeM(data.slice(1)) },
      ticks: {
        from: 'y',
        range: (_, least, most) => [least / METRES_PER_TICK, most / METRES_PER_TICK],
      },
    },
    axes: [
      {
        ...axis,
        size: 26,
        values: (_, splits) => splits.map((s) => (s ? `${fixed(s, 0)} s` : 'now')),
        incrs: [1, 2, 5],
      },
      { ...axis, label: 'metres', size: 34, space: 22 },
      {
        ...axis,
        label: 'DW1000 ticks',
        scale: 'ticks',
        side: 1,
        size: 52,
        space: 22,
        grid: { show: false },
      },
    ],
    series: [
      {},
      ...addresses.map((address) => ({
        stroke: anchorColour(address),
        width: 1.5,
        points: { size: 3 },
      })),
    ],
  };
}

/** For each anchor, how much further the selected tag is from it than from the reference. */
export class TdoaPlot {
  private readonly area = byId('tdoa');
  private readonly choice = byId<HTMLSelectElement>('reference');
  private readonly key = new RowList(
    byId('tdoa-key'),
    ({ address }: Trace) => address,
    createKeyRow,
  );
  private readonly options = new RowList(
    this.choice,
    (address: number) => address,
    (address) => ({
      node: new Option(anchorName(address), String(address)),
    }),
  );
  private plot: uPlot | undefined;
  private plotted = '';
  private chosen: number | undefined;
  private size = { width: 0, height: 0 };

  constructor(private readonly model: Model) {
    this.choice.onchange = () => {
      this.chosen = Number(this.choice.value);
      this.draw();
    };
    new ResizeObserver(([{ contentRect }]) => {
      this.size = { width: Math.floor(contentRect.width), height: Math.floor(contentRect.height) };
      this.plot?.setSize(this.size);
    }).observe(this.area);
  }

  draw(): void {
    const { tdoa, nowS, tags } = this.model.picture;
    const { samples } = tdoa;
    const heard = new Set(samples.flatMap(({ metres }) => Object.keys(metres).map(Number)));
    const addresses = [...heard].sort((a, b) => a - b);
    // The first anchor of a round changes whenever a frame is lost, so it is no reference.
    const reference = addresses.find((address) => address === this.chosen) ?? addresses[0];
    const traces = addresses
      .filter((address) => address !== reference)
      .map((address) => ({
        address,
        metres: samples.map(({ metres }) =>
          address in metres && reference in metres ? metres[address] - metres[reference] : null,
        ),
      }));

    const tag = tags.find(({ id }) => id === tdoa.tag);
    setText(byId('tdoa-tag'), tag?.name ?? '');
    byId('tdoa-empty').hidden = traces.length > 0;
    setText(
      byId('tdoa-empty'),
      tag ? 'No values from this tag. Only a tag on a cable sends them.' : 'No tag yet.',
    );
    this.options.show(addresses);
    byId('reference-label').hidden = addresses.length === 0;
    if (this.choice.value !== String(reference)) this.choice.value = String(reference);
    this.key.show(traces);
    const timesS = samples.map(({ timeS }) => timeS - nowS);
    this.plotFor(traces).setData([timesS, ...traces.map(({ metres }) => metres)]);
  }

  private plotFor(traces: Trace[]): uPlot {
    const addresses = traces.map(({ address }) => address);
    const plotted = `${this.model.tdoaS} ${addresses.join()}`;
    if (this.plot && this.plotted === plotted) return this.plot;
    this.plot?.destroy();
    this.plotted = plotted;
    const options = plotOptions(addresses, this.model.tdoaS, this.size.width, this.size.height);
    return (this.plot = new uPlot(options, undefined, this.area));
  }
}
