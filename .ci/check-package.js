// Installs the package outside the checkout, from a tarball and from a git URL, on a PATH without
// any compiler, and uses it as its users would. The git URL gives the last commit.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
/** Node, git, and what git's own scripts call. */
const TOOLS = 'node npm npx sh git git-upload-pack basename dirname sed uname'.split(' ');
const LIMIT_MS = 900_000;

const SCENARIO = {
  rateHz: 20,
  master: { position: [4, 3, 3] },
  anchors: [
    [0, 0, 0.3],
    [8, 0, 3],
    [8, 6, 0.3],
    [0, 6, 3],
  ].map((position) => ({ position })),
  tags: [{ path: [[0, 2, 2, 1.5]] }],
};

const CLIENT = `
import { openSource, type Source } from 'espruino-uwb';

const source: Source = await openSource({ sim: 'scenario.json' }, { paced: false });
const position = await new Promise<readonly number[]>((resolve) => {
  source.feed.subscribe((event) => event.kind === 'fix' && resolve(event.position));
});
console.log(position.slice(0, 2).map(Math.round).join());
await source.close();
// @ts-expect-error This fails to fail if the types have decayed to any.
void source.noSuchMember;
`;

const scratch = fs.mkdtempSync(join(tmpdir(), 'uwb-package-'));
const bin = join(scratch, 'bin');
const env = { ...process.env, PATH: bin, UWB_CONFIG_DIR: join(scratch, 'config') };

function run(cwd, program, ...args) {
  const stdio = ['ignore', 'pipe', 'inherit'];
  return execFileSync(program, args, { cwd, env, stdio, encoding: 'utf8', timeout: LIMIT_MS });
}

function linkTools() {
  fs.mkdirSync(bin);
  for (const tool of TOOLS) {
    const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, tool));
    fs.symlinkSync(paths.find(fs.existsSync), join(bin, tool));
  }
}

function checkSim(cwd) {
  const csv = run(cwd, 'npx', 'uwb', 'sim', 'scenario.json', '--seconds', '5', '--csv');
  const [header, ...rows] = csv.trim().split('\n');
  assert.match(header, /^t,tag,x,y,z/);
  assert(rows.length >= 20, `only ${rows.length} fixes`);
  const [, , x, y, z] = rows.at(-1).split(',').map(Number);
  assert(Math.hypot(x - 2, y - 2, z - 1.5) < 0.5, `a wrong fix: ${rows.at(-1)}`);
}

function checkBuild(cwd) {
  run(cwd, 'npx', 'uwb', 'build', '--out', 'images');
  for (const name of ['master.hex', 'anchor.hex', 'tag.hex']) {
    const [installed, checkout] = [cwd, scratch].map((base) =>
      fs.readFileSync(join(base, 'images', name)),
    );
    assert(installed.equals(checkout), `${name} differs from the checkout's`);
  }
}

async function checkGui(cwd) {
  const args = ['gui', '--demo', '--listen', '127.0.0.1:0', '--no-open', '--quiet'];
  const stdio = ['ignore', 'pipe', 'inherit'];
  const gui = spawn('node_modules/.bin/uwb', args, { cwd, env, stdio, timeout: LIMIT_MS });
  const exited = once(gui, 'exit');
  try {
    const lines = createInterface({ input: gui.stdout })[Symbol.asyncIterator]();
    const { value: url } = await lines.next();
    assert.match(url, /^http:\/\/127\.0\.0\.1:/);
    const page = await (await fetch(url)).text();
    const files = [...page.matchAll(/(?:src|href)="([\w./-]+)"/g)].map((match) => match[1]);
    assert(
      files.some((file) => file.endsWith('.js')),
      'the page has no script',
    );
    for (const file of files) assert((await fetch(new URL(file, url))).ok, `${file} is not served`);
  } finally {
    gui.kill('SIGINT');
  }
  assert.deepEqual(await exited, [0, null]);
}

function checkLibrary(cwd) {
  fs.writeFileSync(join(cwd, 'client.mts'), CLIENT);
  const types = ['--typeRoots', join(ROOT, 'node_modules', '@types'), '--types', 'node'];
  const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', ...types];
  const tsc = join(ROOT, 'node_modules', 'typescript', 'bin', 'tsc');
  execFileSync('node', [tsc, ...options, 'client.mts'], { cwd, stdio: 'inherit' });
  assert.equal(run(cwd, 'node', 'client.mjs'), '2,2\n');
}

async function checkInstall(name, specifier) {
  const cwd = join(scratch, name);
  fs.mkdirSync(cwd);
  fs.writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  fs.writeFileSync(join(cwd, 'scenario.json'), JSON.stringify(SCENARIO));
  run(cwd, 'npm', 'install', '--prefer-offline', specifier);
  for (const check of [checkBuild, checkSim, checkGui, checkLibrary]) {
    await check(cwd);
    console.log(`${name}: ${check.name} passed`);
  }
}

try {
  linkTools();
  const [{ filename }] = JSON.parse(
    run(ROOT, 'npm', 'pack', '--json', '--pack-destination', scratch),
  );
  run(ROOT, 'npx', 'uwb', 'build', '--out', join(scratch, 'images'));
  await checkInstall('tarball', join(scratch, filename));
  await checkInstall('git', `git+${pathToFileURL(ROOT).href.replace(/\/$/, '')}`);
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
