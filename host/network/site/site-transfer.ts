/** Changes of many rows at once. Each first keeps the site as it was, so that it can be restored. */
import { slotsFor } from '../../../shared/address.js';
import { Address } from '../../../shared/protocol.js';
import { shortestPeriodUs } from '../../../shared/schedule.js';
import { UwbError } from '../../base/errors.js';
import { capitalised } from '../../base/text.js';
import { nodeName } from '../decode.js';
import type { NetworkCore } from '../core.js';
import { impossibleRate } from '../parameters.js';
import { freeRow, isSameRow, type StoredNode } from '../table.js';
import type { Cancellable, LongCall, NetworkParameters, SurveyProposal } from '../types.js';
import { allOrNothing } from '../undo.js';
import { checkSite, SITE_FORMAT, SITE_VERSION, type Site } from './site-file.js';

async function presentSite(network: NetworkCore, options?: Cancellable): Promise<Site> {
  const { networkId, preambleCode } = await network.master.settings(options);
  return {
    format: SITE_FORMAT,
    version: SITE_VERSION,
    networkId,
    preambleCode,
    keyed: network.master.identity.keyed,
    running: network.running,
    parameters: network.parameters,
    nodes: network.nodes.map(({ address, deviceId, position, delayM }) => {
      return { address, deviceId, ...(position && { position }), delayM };
    }),
    ...network.store.labels,
  };
}

export async function exportSite(network: NetworkCore, options?: Cancellable): Promise<Site> {
  await network.refresh(options);
  return presentSite(network, options);
}

/** A repeat changes nothing, and so does not cost the positions that were kept the first time. */
function keepIfChanged(network: NetworkCore, site: Site, rows: readonly StoredNode[]): void {
  const isSame = (row: StoredNode): boolean =>
    isSameRow(row, network.table.find(row.address) ?? freeRow(row.address));
  if (!rows.every(isSame)) network.store.keepPrevious(network.master.identity.deviceId, site);
}

export async function replaceRows(
  network: NetworkCore,
  rows: readonly StoredNode[],
  options?: Cancellable,
): Promise<void> {
  keepIfChanged(network, await presentSite(network, options), rows);
  await network.writeRows(rows, options);
}

export async function applySurvey(
  network: NetworkCore,
  proposal: SurveyProposal,
  options?: Cancellable,
): Promise<void> {
  const rows = proposal.nodes.map(({ address, deviceId, position, delayM }) => {
    const node = network.table.find(address);
    if (node?.deviceId === deviceId) return { ...node, position, delayM: delayM ?? node.delayM };
    const message = `${capitalised(nodeName(address))} is no longer the board that was surveyed.`;
    throw new UwbError('not-found', message, 'Nothing was changed. Survey again.');
  });
  await replaceRows(network, rows, options);
}

export async function restorePositions(
  network: NetworkCore,
  options?: Cancellable,
): Promise<number[]> {
  const previous = network.store.previousSite(network.master.identity.deviceId);
  if (!previous) {
    const message = 'This computer has no earlier positions for this master.';
    throw new UwbError('not-found', message, 'Import a site file, or survey again.');
  }
  const rows = network.nodes.flatMap((node) => {
    const old = previous.nodes.find(({ deviceId }) => deviceId === node.deviceId);
    const row = old && { ...node, position: old.position, delayM: old.delayM };
    return row && !isSameRow(row, node) ? [row] : [];
  });
  await network.writeRows(rows, options);
  return rows.map((row) => row.address);
}

/** The master's row stays its own, and an antenna delay belongs to one board. */
function rowsFor(network: NetworkCore, site: Site, notes: string[]): StoredNode[] {
  const master = network.table.get(Address.master);
  const rows = site.nodes.map((node): StoredNode => {
    const row = { position: undefined, ...node };
    if (node.address === Address.master && node.deviceId !== master.deviceId) {
      notes.push(`This master replaces ${node.deviceId}. Calibrate its antenna delay.`);
      return { ...master, position: node.position };
    }
    return row;
  });
  const former = rows.find(
    (row) => row.address !== Address.master && row.deviceId === master.deviceId,
  );
  if (former)
    notes.push(`${capitalised(nodeName(former.address))} is left out: it is now the master.`);
  const kept = rows.filter((row) => row !== former);
  const strangers = network.nodes.filter(
    (node) => !kept.some((row) => row.deviceId === node.deviceId),
  );
  for (const { role, deviceId } of strangers) {
    notes.push(
      `The ${role} ${deviceId} is not in the site. While it is on, it joins as a new one.`,
    );
  }
  const unused = network.nodes.filter((node) => !kept.some((row) => row.address === node.address));
  return unused.map((node) => freeRow(node.address)).concat(kept);
}

export function checkRate(
  { rateHz, slotUs, anchorSlots }: Pick<NetworkParameters, 'rateHz' | 'slotUs' | 'anchorSlots'>,
  addresses: readonly number[],
): void {
  const [anchors, reporters] = slotsFor(addresses);
  const shortestUs = shortestPeriodUs(slotUs, Math.max(anchorSlots, anchors), reporters);
  if (Math.round(1e6 / rateHz) < shortestUs) throw impossibleRate(shortestUs);
}

/** Slow enough for any table, so that rows can be written whatever the two rates are. */
const ROOMY = { rateHz: 25, slotUs: 0 };

export async function importSite(
  network: NetworkCore,
  given: Site,
  call: LongCall,
): Promise<string[]> {
  const site = checkSite(given);
  const options = { signal: call.signal };
  const before = await exportSite(network, options);
  const parameters = { ...network.parameters, ...site.parameters };
  checkRate(
    parameters,
    site.nodes.map((node) => node.address),
  );
  const notes: string[] = [];
  const { networkId, preambleCode } = site;
  const isOtherRadio = networkId !== before.networkId || preambleCode !== before.preambleCode;
  const step = (done: number, text: string): void => call.onProgress?.({ done, total: 3, text });

  await allOrNothing(async (onFailure) => {
    if (isOtherRadio) {
      step(0, 'network id and preamble code');
      onFailure(async () => {
        const now = await network.master.settings();
        if (now.networkId === before.networkId && now.preambleCode === before.preambleCode) return;
        await network.setRadio(before, { skipSilent: true });
      });
      await network.setRadio(site, { ...options, skipSilent: true });
    }
    step(1, 'addresses, positions and delays');
    const rows = rowsFor(network, site, notes);
    keepIfChanged(network, before, rows);
    onFailure(() => network.setRunning(before.running));
    onFailure(() => network.setParameters(before.parameters));
    // Tags must not get a mixture of two sites.
    await network.stop(options);
    await network.setParameters(ROOMY, options);
    // This waits for the anchors, which must be at their addresses to be given the old radio.
    onFailure(() => network.writeRows(rowsFor(network, before, [])));
    await network.table.write(rows, options);
    step(2, 'parameters');
    await network.table.unconfirmed(
      rows.map((row) => row.address),
      options,
    );
    await network.setParameters(parameters, options);
    await network.setRunning(site.running, options);
    network.keepLabels(site);
  });
  if (site.keyed && !before.keyed) {
    notes.push('The site had a key, which no site file holds. Give it to this master.');
  }
  return notes;
}
