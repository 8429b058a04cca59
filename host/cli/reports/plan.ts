/** A plan as text, with a map seen from above. */
import { metres, percent } from '../../base/format.js';
import { counted, fixed, rateText } from '../../base/format.js';
import { anchorName, type Plan } from '../../maths/plan/plan.js';
import { errorOrInfinityM, type WeakSpot } from '../../maths/plan/weak-spots.js';

const MAP_COLUMNS = 60;
const MAP_ROWS = 24;
const MAX_WALL_STEPS = 10_000;
const LISTED_SPOTS = 6;
/** Each mark stands for errors up to this multiple of the limit. */
const SHADES = [
  ['.', 0.4],
  [':', 0.7],
  ['+', 1],
  ['#', Number.MAX_VALUE],
] as const;

const ADVICE: Record<WeakSpot['cause'], string> = {
  'too-few-anchors': 'too few anchors are in reach; add some there',
  'no-fix': 'the anchors lie in one plane or line with it; spread them out',
  vertical: 'mostly in height; put an anchor high above it or low beside it',
  horizontal: 'mostly sideways; put an anchor beyond it',
};

const errorText = (errorM: number | null): string =>
  errorM === null ? 'no fix' : metres(errorM, 2);
/** Rounded down, so that 100 % means all of it. */
const shareText = (share: number): string => percent(Math.floor(100 * share) / 100);

function mapLines({ coverage, anchors, limitM }: Plan): string[] {
  const { cells, columns, rows, cellM, originM, walls } = coverage;
  // A character is twice as tall as it is wide.
  const zoom = Math.min(MAP_COLUMNS / columns, (2 * MAP_ROWS) / rows);
  const [width, height] = [Math.ceil(columns * zoom), Math.ceil((rows * zoom) / 2)];
  const map = Array.from({ length: height }, (_, line) =>
    Array.from({ length: width }, (_, place): string => {
      const row = Math.floor(((line + 0.5) * rows) / height);
      const cell = cells[row * columns + Math.floor(((place + 0.5) * columns) / width)];
      return SHADES.find(([, share]) => errorOrInfinityM(cell) / limitM <= share)?.[0] ?? 'X';
    }),
  );
  const mark = (pointM: readonly number[], symbol: string): void => {
    const [place, line] = [columns, rows].map((count, axis) => {
      const along = (pointM[axis] - originM[axis]) / cellM;
      const share = Math.min(0.9999, Math.max(0, along / count));
      return along < -1 || along > count + 1 ? -1 : Math.floor(share * [width, height][axis]);
    });
    if (place >= 0 && line >= 0) map[line][place] = symbol;
  };
  for (const { from, to } of walls) {
    const [acrossM, upM] = [to[0] - from[0], to[1] - from[1]];
    const steps = Math.min(
      MAX_WALL_STEPS,
      Math.ceil((2 * zoom * Math.hypot(acrossM, upM)) / cellM),
    );
    const symbol = Math.abs(upM) > Math.abs(acrossM) ? '|' : '-';
    for (let step = 0; step <= steps; step++)
      mark([from[0] + (acrossM * step) / steps, from[1] + (upM * step) / steps], symbol);
  }
  for (const { positionM } of anchors) mark(positionM, 'A');
  const legend = SHADES.slice(0, -1).map(
    ([mark, share]) => `${mark} to ${errorText(share * limitM)}`,
  );
  return [
    ...map.reverse().map((line) => `  ${line.join('')}`),
    `  ${[...legend, '# more', 'X no fix', 'A anchor', ...(walls.length > 0 ? ['| - wall'] : [])].join('   ')}`,
  ];
}

function spotLines({ weakSpots, limitM }: Plan): string[] {
  if (weakSpots.length === 0) return [`No weak spots: nowhere over ${errorText(limitM)}.`];
  const lines = weakSpots
    .slice(0, LISTED_SPOTS)
    .map(({ centreM: [x, y], areaM2, worstM, cause }) => {
      const place = `${areaM2.toFixed(1)} m2 around x ${x.toFixed(1)}, y ${y.toFixed(1)}`;
      return `  ${place}, at worst ${errorText(worstM)}: ${ADVICE[cause]}`;
    });
  if (weakSpots.length > lines.length)
    lines.push(`  and ${weakSpots.length - lines.length} smaller`);
  return [`Weak spots, over ${errorText(limitM)}:`, ...lines];
}

function batteryLine({ battery }: Plan): string {
  const names = { tag: 'a tag', anchor: 'an anchor', master: 'the master' };
  const roles = (['tag', 'anchor', 'master'] as const).map(
    (role) =>
      `${names[role]} ${fixed(battery[role].hours, 1)} hours (${fixed(battery[role].meanMa, 0)} mA)`,
  );
  return `Battery: ${battery.capacityMah} mAh at ${rateText(battery.rateHz)} last ${roles.join(', ')}`;
}

function hopsLine({ hops }: Plan): string {
  const counts = hops.filter((count) => count !== null);
  const most = Math.max(...counts);
  const silent = hops.length - counts.length;
  const tail = silent > 0 ? `; ${silent} out of reach` : '';
  if (most <= 1)
    return `Sync: ${silent > 0 ? 'no relays' : 'every anchor hears the master'}${tail}`;
  const relayed = counts.filter((count) => count > 1).length;
  return `Sync: ${counted(relayed, 'anchor')} through relays, over up to ${most} hops${tail}`;
}

export function planText(plan: Plan): string {
  const { errorM, keyAnchor, anchors, anchorSlots } = plan;
  const { roomM, heightM, isHeightFixed, noiseM, channel, isWorn } = plan.coverage;
  const [x0, y0, x1, y1] = roomM.map((value) => value.toFixed(1));
  const loss =
    keyAnchor.goodShare < plan.goodShare
      ? `; ${shareText(keyAnchor.goodShare)} if ${anchorName(keyAnchor.id)} fails`
      : ', also if any one anchor fails';
  return [
    `${anchors.length} transmitters; x ${x0} to ${x1} m, y ${y0} to ${y1} m; tags at ${isHeightFixed ? 'a fixed ' : ''}${heightM} m`,
    `Highest rate: ${Math.floor(plan.highestRateHz)} Hz with ${anchorSlots} anchor slots`,
    batteryLine(plan),
    hopsLine(plan),
    `Channel: ${channel}${isWorn ? ', with worn tags' : ''}; ${noiseM.toFixed(3)} m of error in each arrival`,
    `Error: median ${errorText(errorM.median)}, 95 % ${errorText(errorM.percentile95)}, worst ${errorText(errorM.worst)}`,
    `Within ${errorText(plan.limitM)}: ${shareText(plan.goodShare)} of the room${loss}`,
    '',
    ...mapLines(plan),
    '',
    ...spotLines(plan),
  ].join('\n');
}
