import { readFileSync } from 'node:fs'
import { bearer } from 'postern/guard'
import { expect, onTestFinished, test } from 'vitest'
import { disableUser } from '../../src/server/identity/lifecycle/accounts.js'
import { administer, patiently } from '../support/administer.js'
import { serve } from '../support/cli.js'
import { masterKey } from '../support/database.js'
import { guardedBy } from '../support/guarded.js'
import { userinfo, userTokens } from '../support/oauth.js'
import { dumpPostgres, startPostgres } from '../support/postgres.js'
import { standardConfig } from '../support/server.js'
import { checkAndReport, startLoad } from './load.js'
import { commandNode, statusOf } from './nodes.js'

async function underLoad() {
  const postgres = await startPostgres()
  onTestFinished(() => postgres.stop())
  const node = await commandNode(postgres.url)
  await serve([], node.options)
  const load = startLoad(node, { tolerates: [503] })
  await load.writes(40)
  return { postgres, node, load }
}

const readiness = (node) => expect.poll(() => statusOf(node, '/health/ready'), { timeout: 30_000 })

/** Stops the cluster's first process, so that it starts no more, and then its children. Gives the way back. */
function freeze(postmaster) {
  process.kill(postmaster, 'SIGSTOP')
  const children = readFileSync(`/proc/${postmaster}/task/${postmaster}/children`, 'utf8')
    .match(/\d+/g)
    .map(Number)
  for (const pid of children) process.kill(pid, 'SIGSTOP')
  return () => {
    for (const pid of [...children, postmaster]) process.kill(pid, 'SIGCONT')
  }
}

test.each([
  ['is restarted', 'SIGINT'],
  ['crashes', 'SIGQUIT'],
])('a node answers 503 each time PostgreSQL %s, and carries on with nothing lost', async (_, signal) => {
  const { postgres, node, load } = await underLoad()
  for (let round = 0; round < 3; round++) {
    await postgres.halt(signal)
    await load.failures(10)
    await readiness(node).toBe(503)

    await postgres.resume()
    await readiness(node).toBe(200)
    await load.writes(40)
  }
  await checkAndReport(load)
})

test('a node answers 503 while PostgreSQL is frozen, and carries on with nothing lost', async () => {
  const { postgres, node, load } = await underLoad()
  const thaw = freeze(postgres.pid())
  try {
    await load.failures(10)
    await readiness(node).toBe(503)
    expect(await statusOf(node, '/health/live')).toBe(200)
    expect(await statusOf(node, '/.well-known/openid-configuration/jwks')).toBe(200)
  } finally {
    thaw()
  }
  await readiness(node).toBe(200)
  await load.writes(40)
  await checkAndReport(load)
})

test('a node that was paused while a dump was restored refuses a user disabled since, and so does its guard', async () => {
  const postgres = await startPostgres()
  onTestFinished(() => postgres.stop())
  const node = await commandNode(postgres.url)
  const { pid } = await serve([], node.options)
  const config = { ...standardConfig, issuer: node.url, database: postgres.url, masterKey }
  const disable = (userId) => administer({ config }, (installation) => disableUser(installation, userId))
  const api = guardedBy(bearer, { authority: node.url, secret: 'products-secret' })
  const [ada, bo] = [await userTokens(node, 'ada'), await userTokens(node, 'bo')]
  const statuses = async (tokens) => [
    (await userinfo(node, tokens)).status,
    await api.status(tokens.access_token),
  ]

  const restore = await dumpPostgres(postgres.url)
  await disable('u-bo')
  await expect.poll(() => statuses(bo), patiently).toEqual([401, 401])

  process.kill(pid, 'SIGSTOP')
  try {
    await restore()
    await disable('u-ada')
  } finally {
    process.kill(pid, 'SIGCONT')
  }
  await expect.poll(() => statuses(ada), patiently).toEqual([401, 401])
  expect(await statuses(bo)).toEqual([200, 200])
})
