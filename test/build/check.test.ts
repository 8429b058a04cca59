import { describe, expect, it } from 'vitest';
import { findProblems } from '../../host/firmware/build/check.js';
import { parseCode } from '../../host/firmware/build/syntax.js';
import { MISREAD, SOUND } from './samples.js';

const causes = (code: string) =>
  findProblems(parseCode(`let r;${code}`)).map((problem) => problem.split(', in: ')[0]);

describe('the check of a bundle', () => {
  it.each(MISREAD)('finds "%s" in %s', (problem, code) => {
    expect(causes(code)).toContainEqual(expect.stringContaining(problem));
  });

  it.each(SOUND)('accepts %s', (code) => {
    expect(causes(code)).toEqual([]);
  });

  it("knows Espruino's modules, also through a variable", () => {
    expect(causes('let f=require("Flash");f.write(1,2);f.wipe();require("path")')).toEqual([
      'Flash.wipe is not a known built-in',
      'there is no module path',
    ]);
  });

  it('refuses what would evaluate text', () => {
    expect(causes('eval(r);new Function(r)')).toHaveLength(2);
  });
});
