import { expect, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import lockfile from '../../package-lock.json' with { type: 'json' }

test('the lockfile names no registry host, so it installs from any', () => {
  expect(Object.values(lockfile.packages).flatMap(({ resolved }) => resolved ?? [])).toEqual([])
})

test.each(['dependencies', 'devDependencies', 'optionalDependencies'])('the lockfile has the %s', (kind) => {
  expect(lockfile.packages[''][kind]).toEqual(manifest[kind])
})
