// Removes each security check in turn, and fails unless a test notices. Arguments pick checks by name or file.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fail } from '../run.js'
import { checks } from './checks.js'
import { copyProject, runTests } from './copy.js'

/** A crash or a time-out shows nothing about the check. Vitest words a failed `rejects` as a plain error. */
const failedAssertion = /^(?:AssertionError|Error: promise resolved)/

const wanted = process.argv.length > 2 ? process.argv.slice(2) : ['']
const chosen = checks.filter(({ name, file }) => wanted.some((part) => `${name} ${file}`.includes(part)))
if (chosen.length === 0) fail(`No check has "${wanted.join('" or "')}" in its name or its file.`)
const folder = copyProject()

/**
 * @param {import('./checks.js').Check} check
 * @returns {{ caughtBy: string } | { fault: string }}
 */
function tryWithout({ file, text, weakened, test }) {
  const path = join(folder, file)
  const original = readFileSync(path, 'utf8')
  const parts = original.split(text)
  if (parts.length !== 2) return { fault: `its text occurs ${parts.length - 1} times in ${file}` }

  writeFileSync(path, parts.join(weakened))
  const results = runTests(folder, ['--bail=1', test])
  writeFileSync(path, original)

  if (results.length === 0) return { fault: `${test} did not run` }
  const failed = results.find(({ status }) => status === 'failed')
  if (!failed) return { fault: `${test} passes without it` }
  if (failed.failureMessages.some((message) => failedAssertion.test(message)))
    return { caughtBy: failed.title }
  return { fault: `"${failed.title}" failed by no assertion: ${failed.failureMessages[0]?.split('\n')[0]}` }
}

/**
 * A test that fails with every check in place has caught nothing.
 * @param {{ test: string, title: string }[]} catches
 */
function confirmed(catches) {
  if (catches.length === 0) return []
  const titles = catches.map(({ title }) => title.replace(/[^\w ]/g, '\\$&')).join('|')
  const results = runTests(folder, [
    `--testNamePattern=${titles}`,
    ...new Set(catches.map(({ test }) => test)),
  ])
  return catches.filter(({ title }) => {
    const runs = results.filter((result) => result.title === title)
    const passes = runs.length > 0 && runs.every(({ status }) => status === 'passed')
    if (!passes) console.log(`BROKEN  "${title}" fails with every check in place`)
    return passes
  })
}

const catches = []
for (const check of chosen) {
  const outcome = tryWithout(check)
  if ('fault' in outcome) {
    console.log(`MISSED  ${check.name}: ${outcome.fault}`)
  } else {
    console.log(`caught  ${check.name}: "${outcome.caughtBy}"`)
    catches.push({ test: check.test, title: outcome.caughtBy })
  }
}

const caught = confirmed(catches).length
console.log(`\n${chosen.length} checks removed, ${caught} caught`)
process.exitCode = caught === chosen.length ? 0 : 1
