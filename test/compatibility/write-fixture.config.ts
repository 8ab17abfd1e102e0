import { defineConfig } from 'vitest/config'
import shared from '../../vitest.config.js'

/** Apart from the projects of the test suite, so that no run of the tests writes a fixture. */
export default defineConfig({
  resolve: shared.resolve,
  test: { include: ['test/compatibility/write-fixture.ts'], testTimeout: 120_000 },
})
