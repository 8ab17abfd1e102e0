import { createRequire } from 'node:module'
import { expect, test } from 'vitest'
import { projectRoot } from '../support/cli.js'
import manifest from './package.json' with { type: 'json' }
import lockfile from './package-lock.json' with { type: 'json' }

test('every version is exact, and the lockfile names no registry host', () => {
  expect(
    Object.values(manifest.devDependencies).filter((version) => !/^\d[\d.]+(?:-[a-z]+\.\d+)?$/.test(version)),
  ).toEqual([])
  expect(Object.values(lockfile.packages).flatMap(({ resolved }) => resolved ?? [])).toEqual([])
})

test.each([
  ['@nestjs/platform-express', '@nestjs/core'],
  ['@nestjs/platform-express', '@nestjs/common'],
  ['@nestjs/platform-fastify', '@nestjs/core'],
  ['@nestjs/platform-fastify', '@nestjs/common'],
  ['react-dom', 'react'],
])('%s uses the copy of %s that the source does', (user, peer) => {
  const fromUser = createRequire(createRequire(import.meta.url).resolve(user))
  expect(fromUser.resolve(peer)).toBe(createRequire(projectRoot).resolve(peer))
})
