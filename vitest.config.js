import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('.', import.meta.url)).replaceAll('\\', '/');
const source = new RegExp(`^${root.replace(/[^\w/]/g, '\\$&')}(host|shared)/`);

export default defineConfig(({ mode }) => ({
  test: {
    // The long tests are whole scenarios. CI runs them after the others.
    include: [mode === 'long' ? 'test/**/*.long.ts' : 'test/**/*.test.ts'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // vitest leaves a core idle, which on a machine with two doubles the time.
    // Some long tests run several processes in real time, so each has the machine to itself.
    maxWorkers: mode === 'long' ? 1 : '100%',
    // Files share their worker, so that the bundles are built and the simulator warmed up once.
    isolate: false,
    // Node loads the source itself: vitest's module wrappers slow the simulator down.
    server: { deps: { external: [source] } },
    poolOptions: { forks: { execArgv: ['--import', 'tsx'] } },
  },
}));
