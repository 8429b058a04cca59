// The import rules between the folders, as an ESLint rule. It follows each path to its
// file, so neither a deeper folder nor import() gets round it.
import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const SHIPPED = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });

/**
 * The host's layers, lowest first. A folder may import from the rows before its own, and within its
 * row only what `SIDEWAYS` allows.
 */
const ROWS = [
  ['base'],
  ['maths', 'files'],
  ['sim', 'firmware', 'network'],
  ['sources', 'outputs'],
  ['show'],
  ['cli', 'console', 'gui'],
];
const SIDEWAYS = { sim: ['firmware', 'network'], firmware: ['network'], cli: ['console', 'gui'] };

const hostAreas = ROWS.flatMap((row, index) =>
  row.map((name) => {
    const layers = [name, ...(SIDEWAYS[name] ?? []), ...ROWS.slice(0, index).flat()];
    const may = [...layers.map((layer) => `host/${layer}/`), 'shared/', 'native/'];
    return { folder: `host/${name}/`, may, packages: true, node: true };
  }),
);
const gui = hostAreas.find(({ folder }) => folder === 'host/gui/');

/** The first entry whose folder holds the file applies. Tests may import anything. */
const AREAS = [
  { folder: 'shared/', may: ['shared/'] },
  { folder: 'device/', may: ['device/', 'shared/', 'native/'] },
  { ...gui, folder: 'host/gui/page/', node: false },
  { folder: 'host/cli/uwb.js', may: ['dist/host/cli/'] },
  ...hostAreas,
  { folder: 'host/index.ts', may: ['host/'] },
  // A new folder has to be given a row before it can import anything.
  { folder: 'host/', may: [] },
];

const fromRoot = (path) => relative(ROOT, path).replaceAll(sep, '/');

function isAllowed(area, file, source) {
  if (source.startsWith('.')) {
    const target = fromRoot(resolve(dirname(file), source));
    return area.may.some((folder) => target.startsWith(folder));
  }
  if (isBuiltin(source)) return area.node;
  return area.packages && SHIPPED.some((name) => `${source}/`.startsWith(`${name}/`));
}

export const importRule = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const area = AREAS.find(({ folder }) => fromRoot(context.filename).startsWith(folder));
    const check = ({ source }) => {
      if (!area || typeof source?.value !== 'string') return;
      if (isAllowed(area, context.filename, source.value)) return;
      context.report({ node: source, message: `${area.folder} may not import ${source.value}.` });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
