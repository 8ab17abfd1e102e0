import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../scripts/run.js'

const read = (path) => readFileSync(join(root, path), 'utf8')
const page = read('docs/reference/security-requirements.md')
const named = [...page.matchAll(/\]\(\.\.\/\.\.\/(test\/[^)]+)\) “([^”]+)”/g)].map(([, file, title]) => ({
  file,
  title,
}))

/** The first argument of `test(…)` and of `test.each(…)(…)`. */
const titlesIn = (file) =>
  [...read(file).matchAll(/(?:\btest|\))\(\s*(['"])(.+?)\1,/g)].map(([, , title]) => title)

test('every test that docs/reference/security-requirements.md names exists', () => {
  expect(named.length).toBeGreaterThan(0)
  expect(named).toHaveLength(page.split('](../../test/').length - 1)
  expect(named.filter(({ file, title }) => !titlesIn(file).includes(title))).toEqual([])
})
