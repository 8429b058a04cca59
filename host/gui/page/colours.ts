/** For the canvas. They match the variables in style.css. */
export const INK = {
  card: '#11151b',
  grid: '#1d242d',
  axis: '#384453',
  link: '#4d6278',
  beam: '#ffe9a8',
  text: '#dde3ea',
  quiet: '#8f9baa',
  accent: '#5cc8ff',
  warning: '#f4bb55',
} as const;

export const FONT = '12px system-ui, sans-serif';

/** Steps of the golden angle keep any run of hues far apart. */
const hueOf = (index: number, firstHue: number): number =>
  Math.round(firstHue + index * 137.508) % 360;

/** Hues come close again after 8 and 13 steps, so lightness tells those apart. */
export function tagColour(index: number): string {
  const hue = hueOf(index, 195);
  // Pure blue is too dark to read on this page.
  const lift = Math.max(0, 12 - Math.abs(hue - 250) / 4);
  return `hsl(${hue}, 85%, ${[62, 72, 66][index % 3] + lift}%)`;
}

/** Paler than tags, which are what the eye should find first. */
export const anchorColour = (address: number): string =>
  address === 0 ? '#c8d0da' : `hsl(${hueOf(address, 260)}, 50%, ${[66, 58, 74][address % 3]}%)`;
