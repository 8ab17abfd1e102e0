import { setTimeout as pause } from 'node:timers/promises'
import { afterAll, expect, test } from 'vitest'
import { refresh, serviceTokens, signIn, userTokens } from '../support/oauth.js'
import { otherProgram } from '../support/other-program.js'
import { throughPgBouncer } from '../support/pgbouncer.js'
import { createPostgresDatabase, startPostgres } from '../support/postgres.js'
import { orders, startServer, web } from '../support/server.js'
import { expectUndisturbed } from './bystanders.js'
import { clockAhead } from './nodes.js'

const postgres = await startPostgres()
afterAll(postgres.stop)

test.each([
  ['directly', (url) => url],
  ['through PgBouncer', (url) => throughPgBouncer(url, { poolSize: 10 })],
])('another program locks refresh_tokens for 25 s while 40 apps refresh %s', async (_, reach) => {
  const direct = await createPostgresDatabase(postgres.url)
  const other = await otherProgram(direct)
  // A reference token is written to the database, so the bystander needs a connection.
  const clients = [web, { ...orders, accessTokenType: 'reference' }]
  const server = await startServer({ database: await reach(direct), clients }, { clock: clockAhead(0) })
  const { browser } = await signIn(server)
  const apps = []
  while (apps.length < 40) apps.push(await userTokens(server, 'ada', {}, browser))

  const refusals = []
  async function refreshUntilItWorks(tokens) {
    for (;;) {
      const { status } = await refresh(server, tokens).catch((error) => error)
      if (status === undefined || refusals.push(status) > 1000) return
    }
  }

  let mostConnections = 0
  await expectUndisturbed(
    () => serviceTokens(server),
    async () => {
      await other.run('begin; lock table refresh_tokens')
      const refreshing = Promise.all(apps.map(refreshUntilItWorks))
      for (const end = Date.now() + 25_000; Date.now() < end; await pause(250))
        mostConnections = Math.max(mostConnections, await other.connections())
      await other.run('commit')
      await refreshing
    },
  )
  expect(new Set(refusals)).toEqual(new Set([503]))
  expect(refusals.length).toBeLessThan(1000)
  expect(mostConnections).toBeLessThanOrEqual(10)
})
