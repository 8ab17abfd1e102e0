import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { currentFormat } from '../../../../src/server/store/maintenance/migrate.js'
import { patiently } from '../../../support/administer.js'
import { folderWith, serve } from '../../../support/cli.js'
import { movableClock } from '../../../support/clock.js'
import { masterKey } from '../../../support/database.js'
import { queuedMail, startSmtp, tickUntil } from '../../../support/mail.js'
import { startNginx } from '../../../support/nginx.js'
import { basic, post, redeem, refresh, signIn, userinfo, userTokens } from '../../../support/oauth.js'
import { throughPgBouncer } from '../../../support/pgbouncer.js'
import { freePort } from '../../../support/ports.js'
import { createPostgresDatabase, startPostgres } from '../../../support/postgres.js'
import { standardConfig, startServer, web } from '../../../support/server.js'
import { askForReset, canSignIn } from '../../features/registration/visitors.js'
import { dpopKey } from '../../oauth/requests.js'
import { query } from '../../store/raw-database.js'
import { publishedKids } from '../keys/published.js'

let postgres: Awaited<ReturnType<typeof startPostgres>>
beforeAll(async () => {
  postgres = await startPostgres()
})
afterAll(() => postgres?.stop())

describe('through PgBouncer in transaction mode', () => {
  /** Three nodes that start together on an empty database. */
  async function startNodes(changes = {}) {
    const database = await throughPgBouncer(await createPostgresDatabase(postgres.url))
    const port = await freePort()
    const config = { database, issuer: `http://127.0.0.1:${port}`, ...changes }
    const clock = movableClock()
    const nodes = await Promise.all([1, 2, 3].map(() => startServer(config, { clock })))
    // Links lead to the issuer, so a browser needs a node that is there.
    const front = await nodes[0].anotherNode({ listen: { port } })
    front.url = config.issuer
    const errors = () => nodes.flatMap(({ logs }) => logs).filter(({ level }) => level === 'error')
    return { database, clock, nodes, front, errors }
  }

  const winners = async (attempts) =>
    (await Promise.allSettled(attempts)).filter(({ status }) => status === 'fulfilled').length

  test('nodes migrate once, agree on keys as they rotate, and send each mail once', async () => {
    const smtp = await startSmtp()
    const { database, clock, nodes, front, errors } = await startNodes({ mail: { smtp: smtp.url } })
    const keysOfEach = () => Promise.all(nodes.map(publishedKids))
    expect(await query(database, 'select version from migrations')).toHaveLength(currentFormat)
    const [first] = await publishedKids(front)
    expect(await keysOfEach()).toEqual([[first], [first], [first]])

    clock.advance(89 * 86_400)
    await expect.poll(() => publishedKids(front), patiently).toHaveLength(2)
    const both = await publishedKids(front)
    await expect.poll(keysOfEach, patiently).toEqual([both, both, both])

    await askForReset(front)
    await tickUntil(front, async () => expect(await queuedMail(front)).toEqual([]))
    expect(smtp.received).toHaveLength(1)
    expect(await query(database, 'select kid from signing_keys')).toHaveLength(2)
    expect(errors()).toEqual([])
  })

  test('single use, replay checks and revocation hold across nodes', async () => {
    const { nodes, front, errors } = await startNodes()
    const signedIn = await signIn(front)
    expect(await winners(nodes.map((node) => redeem(node, signedIn)))).toBe(1)

    const tokens = await userTokens(front, 'ada', {}, signedIn.browser)
    expect((await userinfo(nodes[0], tokens)).status).toBe(200)
    expect(await winners(nodes.map((node) => refresh(node, tokens)))).toBe(1)
    for (const node of nodes)
      await expect.poll(async () => (await userinfo(node, tokens)).status, patiently).toBe(401)

    const dpop = await (await dpopKey(front)).proof(`${front.issuer}/connect/token`)
    const prove = (node) =>
      post(node, '/connect/token', { grant_type: 'client_credentials' }, { ...basic('orders'), dpop })
    const answers = await Promise.all(nodes.map(prove))
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 400, 400])
    expect(errors()).toEqual([])
  })

  test('failures on several nodes add up to a lockout on all', async () => {
    const { clock, nodes, front } = await startNodes({
      clients: [{ ...web, allowedGrantTypes: ['password'] }],
      accounts: { lockout: { attempts: 3, seconds: 300 } },
    })
    const guess = { grant_type: 'password', username: 'ada', password: 'a wrong guess' }
    await Promise.all(nodes.map((node) => post(node, '/connect/token', guess, basic('web'))))
    expect(await canSignIn(front, 'ada')).toBe(false)
    clock.advance(300)
    expect(await canSignIn(front, 'ada')).toBe(true)
  })
})

describe('two processes behind nginx', () => {
  async function startBehindNginx() {
    const [port, ...ports] = [await freePort(), await freePort(), await freePort()]
    const config = {
      ...standardConfig,
      issuer: `http://127.0.0.1:${port}`,
      listen: { port: `\${PORT}` },
      trustProxy: ['127.0.0.1'],
      database: await createPostgresDatabase(postgres.url),
      // A node can die between spending a refresh token and answering, and the client must then try again.
      clients: [{ ...web, refreshTokenGrace: 60 }],
    }
    const cwd = folderWith({ 'postern.config.json': JSON.stringify(config) })
    const nodes = await Promise.all(
      ports.map((PORT) => serve([], { cwd, env: { PORT, POSTERN_MASTER_KEY: masterKey } })),
    )
    const upstreams = `upstream postern { ${ports.map((one) => `server 127.0.0.1:${one};`).join(' ')} }`
    const url = await startNginx(
      `proxy_buffer_size 16k;
       proxy_buffers 8 16k;
       error_page 502 /bad-gateway;
       location = /bad-gateway { return 502 '{ "error": "bad_gateway" }'; }
       location / { proxy_pass http://postern; proxy_set_header X-Forwarded-For $remote_addr; }`,
      { port, upstreams },
    )
    return { nodes, site: { url, lastReason: () => 'see the log of the nodes' } }
  }

  test('carry sign-ins and refreshes while one is killed, and no completed grant is lost', async () => {
    const { nodes, site } = await startBehindNginx()
    const [visitors, signInsEach, refreshesEach] = [6, 5, 4]
    const grants = []
    let cutOff = 0
    let killed: Promise<{ stdout: string }> | undefined

    /** Only a request that was inside the dying node may fail, and only as nginx's 502. */
    const againIfCutOff = (attempt) =>
      attempt().catch((error) => {
        if (error.status !== 502 || !killed) throw error
        cutOff++
        return attempt()
      })

    async function signInAndRedeem() {
      const signedIn = await signIn(site)
      if (!signedIn.code) throw Object.assign(new Error(signedIn.page.text), { status: signedIn.page.status })
      return redeem(site, signedIn)
    }

    async function visit() {
      for (let round = 0; round < signInsEach; round++) {
        const grant = { tokens: await againIfCutOff(signInAndRedeem) }
        // The other visitors are in the middle of their requests.
        if (grants.push(grant) === (visitors * signInsEach) / 2) killed = nodes[0].stop('SIGKILL')
        for (let n = 0; n < refreshesEach; n++)
          grant.tokens = await againIfCutOff(() => refresh(site, grant.tokens))
      }
    }
    await Promise.all(Array.from({ length: visitors }, visit))

    const { stdout } = await killed
    for (const work of ['"signed in"', '"authorization_code"', '"refresh_token"'])
      expect(stdout).toContain(work)
    expect(cutOff).toBeLessThanOrEqual(visitors)
    expect(grants).toHaveLength(visitors * signInsEach)
    for (const { tokens } of grants) {
      expect((await userinfo(site, tokens)).body).toMatchObject({ sub: 'u-ada' })
      expect(await refresh(site, tokens)).toHaveProperty('access_token')
    }
    expect((await nodes[1].stop()).stdout).not.toContain('"level":"error"')
  })
})
