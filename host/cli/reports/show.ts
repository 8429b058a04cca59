import { counted, listed } from '../../base/format.js';
import { terminalSafe } from '../../base/text.js';
import type { LoadedShow } from '../../show/file/read.js';

/** What `uwb run --check` prints. */
export function showSummary({ document, plan }: LoadedShow): string {
  const { tags = [], zones = [], outputs = [], record, page } = plan;
  const holds = [counted(tags.length, 'tag'), counted(zones.length, 'zone')];
  const lines = [
    `${document.file} is a good show file, with ${listed(holds)}.`,
    ...outputs.map(
      ({ type, settings }) =>
        `${type.title(settings)}${settings.enabled === false ? ' (off)' : ''}`,
    ),
    ...(record && 'folder' in record ? [`Recording in ${record.folder}`] : []),
    ...(page ? [`The page on ${page.host}${page.port ? `, port ${page.port}` : ''}`] : []),
  ];
  return lines.map(terminalSafe).join('\n  ');
}
