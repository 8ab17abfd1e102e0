import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { grantsWhere } from '../../src/server/config/schema/grant-types.js'
import { projectRoot } from '../support/cli.js'

test('the list of findings has every code, and no other', () => {
  const folder = join(projectRoot, 'src/server/ops/doctor')
  const source = readdirSync(folder).map((file) => readFileSync(join(folder, file), 'utf8'))
  const codes = [...source.join().matchAll(/(?:error|warning|note)\)?\(\s*'([a-z-]+)'/g)].map(
    ([, code]) => code,
  )
  const page = readFileSync(join(projectRoot, 'docs/reference/findings.md'), 'utf8')

  codes.push(...grantsWhere(({ risk }) => risk !== undefined).map((name) => `${name}-grant`))
  expect(codes).toContain('trust-proxy-wide')
  const listed = [...page.matchAll(/^\| `([a-z-]+)` \|/gm)].map(([, code]) => code)
  expect(listed.toSorted()).toEqual([...new Set(codes)].sort())
})
