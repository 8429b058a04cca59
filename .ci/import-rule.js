// The import rules between the top-level folders, as an ESLint rule. It follows each path to its
// file, so neither a deeper folder nor import() gets round it.
import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const SHIPPED = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });

/** The first entry whose folder holds the file applies. Tests may import anything. */
const AREAS = [
  { folder: 'shared/', may: ['shared/'] },
  { folder: 'device/', may: ['device/', 'shared/', 'native/'] },
  { folder: 'host/gui/page/', may: ['host/', 'shared/'], packages: true },
  { folder: 'host/', may: ['host/', 'shared/', 'native/', 'dist/'], packages: true, node: true },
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
