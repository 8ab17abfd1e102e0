import { decodeJwt } from 'jose'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { administer, patiently } from '../../../support/administer.js'
import { refresh, serviceTokens, userinfo, userTokens } from '../../../support/oauth.js'
import { freePort } from '../../../support/ports.js'
import { createPostgresDatabase, startPostgres } from '../../../support/postgres.js'
import { relayTo } from '../../../support/relay.js'
import { startServer } from '../../../support/server.js'
import { verify } from '../keys/published.js'

let postgres: Awaited<ReturnType<typeof startPostgres>>
beforeAll(async () => {
  postgres = await startPostgres()
})
afterAll(() => postgres?.stop())

const unavailable = { status: 503, error: 'temporarily_unavailable' }

test.each(['reset', 'silence'])(
  'a node cut off by %s serves only discovery and keys after 10 s, then catches up',
  async (fault) => {
    const database = await createPostgresDatabase(postgres.url)
    const relay = await relayTo(database)
    const server = await startServer({ database: relay.url })
    const status = async (path) => (await fetch(server.url + path)).status
    const [kept, revoked] = [await userTokens(server, 'ada'), await userTokens(server, 'bo')]

    relay.cut(fault)
    await administer({ config: { ...server.config, database } }, ({ store }) =>
      store.grants.revoke(decodeJwt(revoked.access_token).gid),
    )
    server.clock.advance(9)
    const { access_token } = await serviceTokens(server)

    server.clock.advance(1)
    await expect(serviceTokens(server)).rejects.toMatchObject(unavailable)
    await expect(refresh(server, kept)).rejects.toMatchObject(unavailable)
    const closed = ['/connect/authorize', '/connect/userinfo', '/account/login', '/health/ready']
    expect(await Promise.all(closed.map(status))).toEqual([503, 503, 503, 503])
    expect(await status('/.well-known/openid-configuration')).toBe(200)
    expect(await status('/health/live')).toBe(200)
    await expect(verify(server, access_token)).resolves.toBeDefined()

    relay.mend()
    await expect.poll(() => status('/health/ready'), patiently).toBe(200)
    expect((await userinfo(server, revoked)).status).toBe(401)
    expect((await userinfo(server, await refresh(server, kept))).status).toBe(200)
    expect(JSON.stringify(server.logs)).not.toContain(new URL(database).password)
  },
)

test('a database that is down at the start is reported without its password', async () => {
  const database = `postgres://postern:hunter2@127.0.0.1:${await freePort()}/postern`
  const { message } = await startServer({ database }).catch((error) => error)
  expect(message).toMatch(/PostgreSQL.*ECONNREFUSED/)
  expect(message).not.toContain('hunter2')
})
