/** The doctor's findings as a report to paste. */
import { columns } from '../../base/columns.js';
import { terminalSafe } from '../../base/text.js';
import type { CheckResult, Verdict } from '../../firmware/doctor/types.js';

export interface DoctorReport {
  version: 1;
  uwb: string;
  node: string;
  system: string;
  boards: 'real' | 'emulated' | 'simulated';
  /** No check has failed. */
  ok: boolean;
  checks: CheckResult[];
}

const SUMS: Record<Verdict, string> = {
  pass: 'passed',
  warn: 'warned',
  fail: 'failed',
  skip: 'skipped',
};

export function doctorReport(
  checks: CheckResult[],
  uwb: string,
  boards: DoctorReport['boards'],
): DoctorReport {
  const system = `${process.platform} ${process.arch}`;
  const ok = checks.every(({ verdict }) => verdict !== 'fail');
  return { version: 1, uwb, node: process.versions.node, system, boards, ok, checks };
}

export function reportText({ uwb, node, system, boards, checks }: DoctorReport): string {
  const rows = checks.map(({ verdict, check, subject, figure, remedy }) => {
    const text = verdict === 'pass' ? figure : `${figure.replace(/\.$/, '')}. ${remedy}`;
    return [verdict === 'fail' ? 'FAIL' : verdict, check, subject, text].map(terminalSafe);
  });
  const sums = Object.entries(SUMS).flatMap(([verdict, word]) => {
    const count = checks.filter((check) => check.verdict === verdict).length;
    return count > 0 || verdict === 'fail' ? [`${count} ${word}`] : [];
  });
  const heading = `uwb ${uwb}, Node ${node}, ${system}, ${boards} boards`;
  return [heading, columns(rows), `${sums.join(', ')}.`].join('\n');
}
