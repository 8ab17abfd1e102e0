/**
 * The manual cites tests by title (conformance/named-tests.test.ts), and scenarios by file
 * (compatibility/scenarios.test.ts). That proves something only if the test runs, which this file checks, and
 * asserts something, which `requireAssertions` in vitest.config.ts checks.
 */
import { readdirSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot, start } from './support/cli.js'

const read = (file) => readFileSync(join(projectRoot, file), 'utf8')
const testFiles = readdirSync(join(projectRoot, 'test'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.test.ts') && !file.includes('node_modules'))
  .map((file) => join('test', file))

test('CI runs every test file but the long fault tests', async () => {
  const loops = [...read('.ci/run').matchAll(/^ *for project in (.+); do$/gm)]
  const projects = loops.flatMap(([, names]) => names.split(' '))
  const flags = ['node', ...projects].map((name) => `--project=${name}`)
  const list = ['node_modules/vitest/vitest.mjs', 'list', '--filesOnly', ...flags, '--json']
  const { stdout } = await start(process.execPath, list, { cwd: projectRoot }).ended
  const run = new Set(JSON.parse(stdout).map(({ file }) => relative(projectRoot, file)))
  expect(testFiles.filter((file) => !run.has(file) && !file.startsWith(join('test', 'faults')))).toEqual([])
})

test('no test is skipped, singled out or expected to fail', () => {
  const switchedOff =
    /\.(?:skip|skipIf|runIf|todo|only|fails)\b|\b(?:skip|todo|only|fails): true|\/\/ *test[.(]/
  expect(testFiles.filter((file) => switchedOff.test(read(file)))).toEqual([])
})
