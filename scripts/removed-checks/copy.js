import { spawnSync } from 'node:child_process'
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { root } from '../run.js'

/** @typedef {{ title: string, status: string, failureMessages: string[] }} Result */

const longestRun = 300_000

/** A copy of the project to weaken, so that no interruption can leave a check out of the real one. */
export function copyProject() {
  const folder = mkdtempSync(join(tmpdir(), 'postern-removed-checks-'))
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }))
  const filter = (/** @type {string} */ path) => !path.endsWith('node_modules')
  for (const name of ['src', 'test', 'package.json', 'tsconfig.json', 'vitest.config.ts']) {
    cpSync(join(root, name), join(folder, name), { recursive: true, filter })
  }
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction')
  return folder
}

/**
 * @param {string} folder
 * @param {string[]} args for vitest
 * @returns {Result[]} empty if no test got going
 */
export function runTests(folder, args) {
  const report = join(folder, 'report.json')
  rmSync(report, { force: true })
  const options = [
    '--project=node',
    '--project=slow',
    '--project=services',
    '--no-cache',
    '--reporter=json',
    `--outputFile=${report}`,
  ]
  spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...options, ...args], {
    cwd: folder,
    stdio: 'ignore',
    timeout: longestRun,
  })
  if (!existsSync(report)) return []

  /** @type {{ testResults: { assertionResults: Result[] }[] }} */
  const { testResults } = JSON.parse(readFileSync(report, 'utf8'))
  return testResults.flatMap((file) => file.assertionResults)
}
