import { defineConfig } from 'vitest/config';

const MINUTE = 60_000;

// No test may look for credentials outside this machine.
process.env.AWS_EC2_METADATA_DISABLED = 'true';

export default defineConfig({
  test: {
    // One more than two cores would need, as tests often wait for a server.
    maxWorkers: 3,
    globalSetup: 'test/support/global-setup.ts',
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/e2e/**', 'test/**/*.real.test.ts'],
          testTimeout: MINUTE,
          isolate: false,
        },
      },
      {
        test: {
          name: 'real',
          include: ['test/**/*.real.test.ts', 'test/e2e/**/*.test.ts'],
          // Modules stay loaded from file to file, so each worker starts its servers and its Spark once.
          isolate: false,
          testTimeout: 10 * MINUTE,
          hookTimeout: 10 * MINUTE,
          // Test data is small: the optimizing compiler would cost more time than it wins.
          env: {
            LAKEPLAN_JAVA_OPTIONS: '-XX:TieredStopAtLevel=1',
            NO_COLOR: '1',
          },
        },
      },
    ],
  },
});
