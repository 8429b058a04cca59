/** A survey as text. */
import { fixed } from '../../base/format.js';
import { norm } from '../../base/geometry.js';
import { terminalSafe } from '../../base/text.js';
import { csvRow } from '../../files/tables/csv-row.js';
import type { Survey } from '../../maths/survey/types.js';

const LISTED_OUTLIERS = 20;

/** To a tenth of a millimetre. */
const cell = (valueM: number): string => fixed(valueM, 4);

export function positionsCsv({ nodes }: Survey): string {
  const rows = nodes.map(({ id, positionM, sigmaM, delayM }) =>
    csvRow([id, ...[...positionM, norm(sigmaM), delayM].map(cell)]),
  );
  return csvRow(['id', 'x', 'y', 'z', 'sigma_m', 'delay_m']) + rows.join('');
}

export function residualsCsv({ pairs }: Survey): string {
  const rows = pairs.map(({ a, b, rangeM, residualM, isOutlier }) =>
    csvRow([a, b, cell(rangeM), cell(residualM), Number(isOutlier)]),
  );
  return csvRow(['a', 'b', 'range_m', 'residual_m', 'outlier']) + rows.join('');
}

export function summaryLines(result: Survey): string[] {
  const { nodes, pairs, rmsResidualM, offsetM, offsetSigmaM } = result;
  const outliers = pairs
    .filter(({ isOutlier }) => isOutlier)
    .sort((a, b) => Math.abs(b.residualM) - Math.abs(a.residualM));
  return [
    `${nodes.length} nodes from ${pairs.length} pairs, ${outliers.length} left out. Residual ${rmsResidualM.toFixed(3)} m RMS. Common offset ${offsetM.toFixed(2)} +/- ${offsetSigmaM.toFixed(2)} m.`,
    ...outliers.slice(0, LISTED_OUTLIERS).map(({ a, b, residualM }) => {
      const error = `${Math.abs(residualM).toFixed(2)} m ${residualM > 0 ? 'long' : 'short'}`;
      return terminalSafe(`outlier: ${a} to ${b} reads ${error}`);
    }),
    ...result.warnings.map(({ message }) => `warning: ${message}`),
  ];
}
