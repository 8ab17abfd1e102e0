import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { projectRoot } from '../../../support/cli.js'
import { startApp } from './app.js'
import { callerOf } from './caller.js'
import { covers, differencesBetween, listedDifferences } from './differences.js'
import { topics } from './requests/index.js'
import { startOriginal, startSuccessor } from './servers.js'

/*
 * Sends the same requests to a real IdentityServer4, and to postern with that server's database imported.
 * Their answers may differ only as docs/reference/identityserver4-differences.md says.
 */

const listed = listedDifferences(
  readFileSync(join(projectRoot, 'docs/reference/identityserver4-differences.md'), 'utf8'),
)
const compared = []
let servers = []

beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), 'postern-'))
  const app = await startApp()
  const original = await startOriginal(folder, app.url)
  const successor = await startSuccessor(folder, original)
  servers = [original, successor].map((server) => callerOf({ ...server, app }))
  return async () => {
    await Promise.all([original.stop(), successor.stop(), app.stop()])
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 })
  }
}, 120_000)

describe.each(Object.keys(topics))('%s', (topic) => {
  test.each(Object.keys(topics[topic]))('%s', async (request) => {
    const theirs = await topics[topic][request](servers[0])
    const ours = await topics[topic][request](servers[1])
    const differences = differencesBetween(theirs, ours).map((each) => ({ topic, request, ...each }))
    compared.push({ topic, request, outcome: theirs.outcome, differences })
    expect(differences.filter((found) => !listed.some((row) => covers(row, found)))).toEqual([])
  })
})

// Two servers also agree when a request is not the one that its name says. This record lets a reader check that.
test('IdentityServer4 answers as recorded', async () => {
  const lines = compared.map(({ topic, request, outcome }) => `${topic}: ${request}: ${outcome}\n`)
  await expect(lines.join('')).toMatchFileSnapshot('identityserver4-answers.txt')
})

test('every difference that the guide lists is still there', () => {
  const found = compared.flatMap(({ differences }) => differences)
  expect(listed.filter((row) => !found.some((each) => covers(row, each)))).toEqual([])
})
