import { compilePackage } from './compile.js'
import { installIfNeeded } from './install.js'
import { fail, runNode } from './run.js'

const flags = process.argv.slice(2)
if (flags.some((flag) => flag !== '--keep-database')) fail('Usage: npm run snapshots [-- --keep-database]')

installIfNeeded()
compilePackage()

const vitest = ['node_modules/vitest/vitest.mjs', 'run']
runNode(
  [...vitest, '--project', 'node', 'test/compatibility/public-api.test.ts', '--update'],
  'The snapshots were not written.',
)
if (flags.length > 0) {
  runNode(
    [...vitest, '--config', 'test/compatibility/write-fixture.config.ts'],
    'The fixture was not written.',
  )
  const biome = 'node_modules/@biomejs/biome/bin/biome'
  runNode([biome, 'format', '--write', 'test/compatibility/fixtures'], 'The fixture was not formatted.')
}
