import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checks } from '../../scripts/removed-checks/checks.js'
import { root } from '../../scripts/run.js'

test.each(checks)('test:removed-checks can still find the check that $name', (check) => {
  const occurrences = readFileSync(join(root, check.file), 'utf8').split(check.text).length - 1
  expect(occurrences, `${check.text} in ${check.file}`).toBe(1)
  expect(existsSync(join(root, check.test)), check.test).toBe(true)
})
