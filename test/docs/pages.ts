import { readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../../host/base/package-root.js';

const FENCE = /^( *)```(\w*)\n([\s\S]*?)^\1```$/gm;

/** The README and every page of the manual, with prose and examples apart. */
export const PAGES = ['README.md']
  .concat(readdirSync(packagePath('docs'), { recursive: true }).map((name) => `docs/${name}`))
  .filter((name) => name.endsWith('.md'))
  .map((name) => {
    const text = readFileSync(packagePath(name), 'utf8').replaceAll('\r\n', '\n');
    const examples = [...text.matchAll(FENCE)].map((match) => ({
      where: `${name}:${text.slice(0, match.index).split('\n').length}`,
      language: match[2],
      code: match[3].replace(new RegExp(`^${match[1]}`, 'gm'), ''),
    }));
    return { name, path: packagePath(name), prose: text.replace(FENCE, ''), examples };
  });

export const examplesIn = (...languages: string[]) =>
  PAGES.flatMap(({ examples }) => examples).filter(({ language }) => languages.includes(language));
