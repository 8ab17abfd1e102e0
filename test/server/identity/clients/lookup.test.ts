import { DefaultQueryExecutor } from 'kysely'
import { expect, onTestFinished, test, vi } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { redirectOriginDigest } from '../../../../src/server/config/client-traits.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { withConnection } from '../../../../src/server/store/engine/connect.js'
import { isPostgresUrl } from '../../../../src/server/store/engine/location.js'
import { buildSchema } from '../../../../src/server/store/maintenance/migrate.js'
import { adminConfig, allPages, overwrite, serviceApi, startAdminApi } from '../../../support/admin-api.js'
import { administer, define, patiently } from '../../../support/administer.js'
import { freshDatabase } from '../../../support/database.js'
import { post, serviceTokens, userTokens } from '../../../support/oauth.js'
import { orders, startServer, web } from '../../../support/server.js'
import { openConsole } from '../../features/admin/console/admin.js'
import { hideTable, query } from '../../store/raw-database.js'

const service = (clientId, more = {}) => ({
  ...orders,
  clientId,
  clientSecrets: [`${clientId}-secret`],
  ...more,
})

const services = (count, first = 0) =>
  Array.from({ length: count }, (_, index) =>
    service(`job-${1000 + first + index}`, {
      allowedCorsOrigins: [`https://job-${1000 + first + index}.example`],
      allowedIdentityTokenSigningAlgorithms: ['ES256'],
      allowPlainTextPkce: true,
    }),
  )

const defineAll = (server, clients) =>
  administer(server, ({ store }) =>
    store.transaction(async ({ definitions }) => {
      for (const document of clients)
        await definitions.save({ kind: 'clients', name: document.clientId, document })
    }),
  )

const outcome = (server, clientId) =>
  serviceTokens(server, {}, clientId).then(
    () => 'issued',
    ({ error }) => error,
  )

/** Returns the statements that this process ran during `work` on the tables that match, with their numbers of rows. */
async function statementsDuring(work, tables = /definitions|client_states|client_traits/) {
  const spy = vi.spyOn(DefaultQueryExecutor.prototype, 'executeQuery')
  onTestFinished(() => spy.mockRestore())
  await work()
  const { calls, results } = spy.mock
  const all = calls.map(([{ sql }], index) => ({ sql, result: results[index].value }))
  spy.mockRestore()
  const matching = all.filter(({ sql }) => tables.test(sql))
  return Promise.all(matching.map(async ({ sql, result }) => ({ sql, rows: (await result).rows.length })))
}

const discovery = async (server) => (await fetch(`${server.url}/.well-known/openid-configuration`)).json()

async function allowsCors(server, origin) {
  const { headers } = await fetch(`${server.url}/.well-known/openid-configuration`, { headers: { origin } })
  return headers.get('access-control-allow-origin') === origin
}

test('a start and an edit read as many rows among 300 clients as among 3, and scan no table', async () => {
  const server = await startServer({ ...adminConfig, users: [] })
  async function startAndEdit(clients) {
    await server.instance.close()
    await defineAll(server, clients)
    await administer(server, ({ store }) =>
      store.transaction(async ({ clientStates }) => {
        for (const { clientId } of clients) await clientStates.revoke(clientId)
      }),
    )
    return statementsDuring(async () => {
      await server.restart()
      const api = await serviceApi(server)
      expect((await api('PATCH /clients/job-1001', { clientName: 'Job' }, overwrite)).status).toBe(200)
      expect(await outcome(server, 'job-1001')).toBe('issued')
      expect(await allowsCors(server, 'https://job-1002.example')).toBe(true)
    })
  }
  const amongFew = await startAndEdit(services(3))
  expect(amongFew.length).toBeGreaterThan(10)
  expect(await startAndEdit(services(297, 3))).toEqual(amongFew)

  const { database } = server.config
  if (isPostgresUrl(database)) return
  const plans = await withConnection(database, { clock: Date.now }, ({ db }) =>
    Promise.all(
      [...new Set(amongFew.map(({ sql }) => sql))].map(async (sql) => {
        // The driver returns rows only for a statement that has the word "returning" or begins with "select".
        const explained = { sql: `explain query plan ${sql} -- returning`, parameters: [], query: undefined }
        return (await db.executeQuery(explained)).rows
      }),
    ),
  )
  const steps = plans.flat().map((step) => step.detail)
  expect(steps).toContainEqual(expect.stringMatching(/^SEARCH client_traits/))
  expect(
    steps.filter((step) => /^SCAN (definitions|client_)(?!.*client_states_in_config)/.test(step)),
  ).toEqual([])
})

test('a start does not read the log of past edits, and a transaction of many logs one', async () => {
  const server = await startServer({ users: [] })
  const logged = async () => (await query(server.config.database, 'select * from changes')).length
  expect(await outcome(server, 'job-1000')).toBe('invalid_client')
  const before = await logged()
  await defineAll(server, services(150))
  expect(await logged()).toBe(before + 1)
  await expect.poll(() => outcome(server, 'job-1000'), patiently).toBe('issued')

  await defineAll(server, services(50, 150))
  await server.instance.close()
  const reads = await statementsDuring(() => server.restart(), /^select .* from "changes"/)
  expect(reads.length).toBeGreaterThan(0)
  expect(reads.reduce((sum, { rows }) => sum + rows, 0)).toBeLessThan(10)
})

test('a stored client is read once, as is an unknown id, and a configured or impossible one never', async () => {
  const server = await startServer({ users: [] })
  await define(server, 'clients', service('stored'))
  await server.restart()
  const ids = ['stored', 'unknown', 'orders', 'x'.repeat(201), 'a\0b']
  const askAll = async () =>
    expect(await Promise.all([...ids, ...ids].map((id) => outcome(server, id)))).toEqual(
      [...ids, ...ids].map((id) => (id === 'stored' || id === 'orders' ? 'issued' : 'invalid_client')),
    )
  expect(await statementsDuring(askAll)).toHaveLength(2)
  expect(await statementsDuring(askAll)).toEqual([])
})

test('another node sees a client come, change and go, and keeps the others cached', async () => {
  const { server, api } = await startAdminApi({ users: [] })
  await define(server, 'clients', service('bystander'))
  const other = await server.anotherNode()
  const expectOutcome = (wanted) => expect.poll(() => outcome(other, 'late'), patiently).toBe(wanted)
  expect(await outcome(other, 'bystander')).toBe('issued')
  await expectOutcome('invalid_client')

  await define(server, 'clients', service('late'))
  await expectOutcome('issued')
  await define(server, 'clients', service('late', { clientSecrets: ['another'] }))
  await expectOutcome('invalid_client')
  await define(server, 'clients', service('late'))
  await expectOutcome('issued')
  await api('DELETE /clients/late')
  await expectOutcome('invalid_client')

  const isLookUp = /from "definitions" left join/
  expect(await statementsDuring(() => serviceTokens(other, {}, 'bystander'), isLookUp)).toEqual([])
})

test('a node that may have missed changes forgets every client', async () => {
  const server = await startServer({ users: [] })
  await define(server, 'clients', service('stored'))
  await server.restart()
  expect(await outcome(server, 'stored')).toBe('issued')
  await query(server.config.database, 'delete from definitions')
  expect(await outcome(server, 'stored')).toBe('issued')
  server.clock.advance(11)
  await expect.poll(() => outcome(server, 'stored'), patiently).toBe('invalid_client')
})

test('a failed look-up is an outage and not an unknown client, and discovery is still served', async () => {
  const server = await startServer({ users: [] })
  await defineAll(server, services(1))
  await server.restart()
  const restore = await Promise.all(
    ['definitions', 'client_traits'].map((table) => hideTable(server.config.database, table)),
  )
  expect(await outcome(server, 'job-1000')).toBe('temporarily_unavailable')
  const headers = { origin: 'https://job-1000.example' }
  expect((await fetch(`${server.url}/.well-known/openid-configuration`, { headers })).status).toBe(200)
  for (const undo of restore) await undo()
  expect(await outcome(server, 'job-1000')).toBe('issued')
  expect(await allowsCors(server, headers.origin)).toBe(true)
})

const demanding = service('demanding', {
  allowedCorsOrigins: ['https://demanding.example'],
  redirectUris: ['https://demanding.example/callback'],
  allowedIdentityTokenSigningAlgorithms: ['EdDSA'],
  allowPlainTextPkce: true,
  accessTokenLifetime: 100_000,
})

async function traitsAt(server) {
  const { id_token_signing_alg_values_supported, code_challenge_methods_supported } = await discovery(server)
  const digest = redirectOriginDigest('https://demanding.example')
  const [counter] = await query(server.config.database, 'select * from change_counter')
  return [
    await allowsCors(server, 'https://Demanding.example'),
    await (await fetch(`${server.url}/connect/checksession?origin_digest=${digest}`)).json(),
    id_token_signing_alg_values_supported.join(),
    code_challenge_methods_supported.join(),
    counter.longest_token_lifetime / 1000,
  ]
}
const withDemanding = [true, true, 'ES256,EdDSA', 'plain,S256', 100_000]

test('what is derived from all clients follows one that is added, disabled, enabled and removed', async () => {
  const { server, api } = await startAdminApi({ users: [] })
  const without = [false, false, 'ES256', 'S256', 3600]
  expect(await traitsAt(server)).toEqual(without)
  await define(server, 'clients', demanding)
  await expect.poll(() => traitsAt(server), patiently).toEqual(withDemanding)
  for (const enabled of [false, true]) {
    await api('PATCH /clients/demanding', { enabled }, overwrite)
    expect(await traitsAt(server)).toEqual(enabled ? withDemanding : without)
  }
  await api('DELETE /clients/demanding')
  expect(await traitsAt(server)).toEqual(without)
})

test("a revocation outlasts a new client's tokens even if no node has heard of the client", async () => {
  const server = await startServer({ users: [] })
  await server.instance.close()
  await define(server, 'clients', demanding)
  const lastExpiry = await administer(server, ({ store }) => store.changes.lastTokenExpiry())
  expect(lastExpiry).toBeGreaterThanOrEqual(server.clock.now() + 100_000_000)
})

test('the migration indexes the clients that are there, past a damaged one and past the first page', async () => {
  const database = await freshDatabase()
  const rows = [...services(400), { ...demanding, clientId: 'zebra' }].map((client) => ({
    kind: 'clients',
    name: client.clientId,
    document: JSON.stringify(client),
  }))
  await withConnection(database, { clock: Date.now }, (sql) =>
    sql.transaction(async (transaction) => {
      await buildSchema(transaction, 12)
      const damaged = { kind: 'clients', name: 'damaged', document: '{' }
      await transaction.db
        .insertInto('definitions')
        .values([damaged, ...rows])
        .execute()
    }),
  )
  expect(await traitsAt(await startServer({ database, users: [] }))).toEqual(withDemanding)
  expect(await query(database, 'select distinct client_id from client_traits')).toHaveLength(401)
})

test.each([
  ['is not JSON', '{'],
  ['breaks the schema', JSON.stringify(service('broken', { accessTokenLifetime: 'long' }))],
  ['has another id', JSON.stringify(service('other'))],
])('a stored client that %s is refused, logged, named by doctor, and can be removed', async (_, document) => {
  const { server } = await startAdminApi({ users: [] })
  await query(server.config.database, `insert into definitions values ('clients', 'broken', '${document}')`)
  await server.restart()
  const problem = 'clients: "broken" is invalid in the database.'
  const timesLogged = () =>
    server.logs.filter(({ level, msg }) => level === 'error' && msg === problem).length
  const doctor = async () =>
    (await examineInstallation(checkConfig(server.config), {})).map(({ message }) => message)

  expect(await outcome(server, 'broken')).toBe('temporarily_unavailable')
  expect(timesLogged()).toBe(1)
  expect(await doctor()).toContain(problem)

  const api = await serviceApi(server)
  expect((await api('GET /clients')).body.items).toHaveLength(3)
  expect(timesLogged()).toBe(2)
  expect((await api('GET /clients/broken')).body.detail).toContain('invalid in the database')
  expect((await api('DELETE /clients/broken')).status).toBe(204)
  expect(await doctor()).not.toContain(problem)
})

test('ending sessions inside a transaction finds a client that is not cached, and tells it', async () => {
  const server = await startServer({ clients: [] })
  const backChannelLogoutUri = `${server.url}/no-such-app`
  await define(server, 'clients', { ...web, backChannelLogoutUri })
  await server.restart()
  await userTokens(server)
  await server.restart()
  await server.instance.users.disable('u-ada')
  expect(await query(server.config.database, 'select receiver from outbox')).toEqual([{ receiver: 'web' }])
})

test("a refusal of an oversized request carries a stored client's CORS headers", async () => {
  const server = await startServer({ users: [], limits: { body: 2048 } })
  await defineAll(server, services(1))
  const origin = 'https://job-1000.example'
  const { status, headers } = await post(server, '/connect/token', { pad: 'x'.repeat(4096) }, { origin })
  expect(status).toBeGreaterThanOrEqual(400)
  expect(headers.get('access-control-allow-origin')).toBe(origin)
})

test('the list of clients merges the config into pages of the database, and reads only what it needs', async () => {
  const configured = ['Zebra', 'job-1100a', '\u{1F600}'].map((id) => service(id))
  const { server, api } = await startAdminApi({ users: [], clients: [...adminConfig.clients, ...configured] })
  const stored = [...services(350), service('Ant'), service('\uFF21', { clientName: 'The "Ørsted" app' })]
  await defineAll(server, stored)
  await server.restart()
  const idsAt = async (path) => (await allPages(api, path)).map(({ clientId }) => clientId)

  const ids = [...adminConfig.clients, ...configured, ...stored].map(({ clientId }) => Buffer.from(clientId))
  expect(await idsAt('/clients?limit=90')).toEqual(ids.sort(Buffer.compare).map(String))
  expect(await idsAt(`/clients?search=${encodeURIComponent('"øRSTED"')}`)).toEqual(['\uFF21'])
  expect(await idsAt('/clients?search=example')).toEqual([])
  expect(await statementsDuring(() => api('GET /clients?limit=20'))).toMatchObject([{ rows: 100 }])
  const cursor = Buffer.from(JSON.stringify('job-1348\0')).toString('base64url')
  expect((await api(`GET /clients?cursor=${cursor}`)).body.items[0].clientId).toBe('job-1349')
})

test('the console says when it has looked at only the first thousand clients, and lists the calls of all', async () => {
  const { server, open } = await openConsole()
  await defineAll(server, services(1010))
  expect((await open('')).words).toContain('Only the first 1000 clients were examined.')
  expect((await open('/calls')).words).toContain('This draws from the first 1000 clients.')
  const cursor = Buffer.from(JSON.stringify('job-2009\nbilling')).toString('base64url')
  expect((await open(`/calls?cursor=${cursor}`)).words).toMatch(
    /With scopes job-2009 products .* orders billing /,
  )
})
