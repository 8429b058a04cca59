// Imports exports into Blender, and compares where it puts the tag at each frame with the truth:
// npx tsx test/export/blender.ts. It needs Debian's blender and python3-numpy.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { lengthText } from '../../host/base/format.js';
import { distance } from '../../host/base/geometry.js';
import { exported, recorded, walk, walking } from './takes.js';

/** Far less than the 9 mm that the tag walks in a frame at 120 fps. */
const TOLERANCE_M = 0.001;
const CASES = [
  { fps: 25, extension: '.gltf', firstFrame: 0 },
  { fps: 120, extension: '.glb', firstFrame: 1001 },
  { fps: 24, extension: '.chan', firstFrame: 1001 },
  { fps: 23.976, extension: '.chan', firstFrame: 1 },
];

const SCRIPT = `
import bpy, json, sys, addon_utils
for case in json.load(open(sys.argv[-1])):
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.render.fps = round(case['fps'])
    if case['extension'] == '.chan':
        addon_utils.enable('io_anim_nuke_chan', default_set=True)
        bpy.ops.object.empty_add()
        bpy.context.object.name = 'Ada'
        bpy.ops.import_scene.import_chan(filepath=case['path'])
    else:
        bpy.ops.import_scene.gltf(filepath=case['path'])
    marker = scene.objects.get('Ada tracked')
    frames = []
    for index in range(case['length']):
        scene.frame_set(case['firstFrame'] + index)
        frames.append([list(scene.objects['Ada'].matrix_world.translation), marker and marker.scale[0]])
    print('FRAMES', json.dumps(frames))
`;

const folder = mkdtempSync(join(tmpdir(), 'uwb-blender-'));
const recording = await recorded(folder, [...walking(1, 3.001), ...walking(4, 6)]);
const cases = [];
for (const one of CASES) {
  const { take, paths } = await exported(recording, one.fps, one.extension, one);
  cases.push({ ...one, path: paths[0], length: take.length, take });
}
const list = join(folder, 'cases.json');
writeFileSync(list, JSON.stringify(cases.map(({ take: _, ...rest }) => rest)));
const flags = ['--background', '--python-exit-code', '1', '--python-expr', SCRIPT, '--', list];
const printed = execFileSync('blender', flags, { encoding: 'utf8', maxBuffer: 1 << 26 });
rmSync(folder, { recursive: true });

const results = [...printed.matchAll(/^FRAMES (.*)/gm)].map(([, json]) => JSON.parse(json));
const rows = cases.map(({ fps, extension, take }, index) => {
  const frames = results[index].map(([position, marker], frame) => {
    const timeS = 1 + frame / take.rate.fps;
    const isTracked = timeS < 3 + 1e-6 || timeS > 4 - 1e-6;
    const isMarked = extension === '.chan' || marker === Number(isTracked);
    return { isMarked, errorM: isTracked ? distance(position, walk(timeS)) : 0 };
  });
  const worstM = Math.max(...frames.map(({ errorM }) => errorM));
  const ok = worstM < TOLERANCE_M && frames.every(({ isMarked }) => isMarked);
  return { extension, fps, frames: frames.length, worst: lengthText(worstM), ok };
});
console.table(rows);
if (!rows.every(({ ok }) => ok)) process.exitCode = 1;
