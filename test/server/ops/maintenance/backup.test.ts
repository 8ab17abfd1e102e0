import { existsSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { bearer } from 'postern/guard'
import { expect, test } from 'vitest'
import { backUp, restore } from '../../../../src/server/ops/maintenance/backup.js'
import { withConnection } from '../../../../src/server/store/engine/connect.js'
import { buildSchema } from '../../../../src/server/store/maintenance/migrate.js'
import { patiently } from '../../../support/administer.js'
import { asProducts } from '../../../support/api-keys.js'
import { folderWith } from '../../../support/cli.js'
import { freshDatabase } from '../../../support/database.js'
import { guardedBy } from '../../../support/guarded.js'
import { basic, post, refresh, serviceTokens, userinfo, userTokens } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'
import { dump, query, tableNames } from '../../store/raw-database.js'
import { comparable, livedIn, manyUsedIds, settingsOf } from './installation.js'

async function backupOf(server) {
  const file = join(folderWith(), 'backup.db')
  await backUp(settingsOf(server), file)
  return file
}

async function restored(server, file, options = {}) {
  const database = await freshDatabase()
  await restore(settingsOf(server, { database }), file, options)
  return database
}

test('a backup made while serving is one private file, and everyone carries on after its restore', async () => {
  const { server, expectIntact } = await livedIn()
  const file = await backupOf(server)
  expect(statSync(file).mode & 0o777).toBe(0o600)
  const bytes = readFileSync(file)

  await server.restart({ database: await restored(server, file) })
  await expectIntact()
  expect(readdirSync(dirname(file))).toEqual(['backup.db'])
  expect(readFileSync(file).equals(bytes)).toBe(true)
})

test('every row of every table comes back', async () => {
  const { server } = await livedIn()
  await server.instance.close()
  await query(server.config.database, manyUsedIds)
  const database = await restored(server, await backupOf(server))
  expect(comparable(await dump(database))).toEqual(comparable(await dump(server.config.database)))
})

const newToken = async (server) => (await serviceTokens(server)).access_token
const revoke = (server, token) => post(server, '/connect/revocation', { token }, basic('orders'))

test('after a restore a guard keeps the revocations in the backup, loses the later ones, and follows on', async () => {
  const server = await startServer({ users: [] })
  const { status } = guardedBy(bearer, asProducts(server))
  const [early, late, last] = [await newToken(server), await newToken(server), await newToken(server)]
  await revoke(server, early)
  const file = await backupOf(server)
  await revoke(server, late)
  await expect.poll(() => status(late), patiently).toBe(401)

  await server.restart({ database: await restored(server, file) })
  await revoke(server, last)
  await expect.poll(() => status(last), patiently).toBe(401)
  expect([await status(early), await status(late)]).toEqual([401, 200])
})

test('a restore that signs everyone out honours no earlier token, and users can sign in again', async () => {
  const server = await startServer()
  const tokens = await userTokens(server)
  await server.restart({ database: await restored(server, await backupOf(server), { signOut: true }) })

  expect((await userinfo(server, tokens)).status).toBe(401)
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect((await userinfo(server, await userTokens(server))).status).toBe(200)
})

test.each([
  [['logout notice', 'mail'], {}],
  [['logout notice'], { signOut: true }],
])('a restore keeps %j in the outbox with the options %j', async (kinds, options) => {
  const server = await startServer({ users: [] })
  await server.instance.close()
  await query(
    server.config.database,
    `insert into outbox (id, kind, receiver, attempts, due_at, expires_at)
     values ('a', 'mail', '', 0, 0, 0), ('b', 'logout notice', 'web', 0, 0, 0)`,
  )
  const database = await restored(server, await backupOf(server), options)
  expect(await query(database, 'select kind from outbox order by kind')).toEqual(
    kinds.map((kind) => ({ kind })),
  )
})

test('an older database is backed up and restored in its own format', async () => {
  const server = await startServer({ users: [] })
  await server.instance.close()
  const [{ master_key_fingerprint }] = await query(server.config.database, 'select * from installation')
  const older = await freshDatabase()
  await withConnection(older, { clock: Date.now }, (sql) =>
    sql.transaction((transaction) => buildSchema(transaction, 2)),
  )
  await query(
    older,
    `insert into installation (id, master_key_fingerprint) values (1, '${master_key_fingerprint}')`,
  )

  const database = await restored(server, await backupOf({ config: { ...server.config, database: older } }))
  expect(await query(older, 'select * from migrations')).toHaveLength(2)
  expect(await tableNames(database)).not.toContain('passkeys')
  await server.restart({ database })
  expect(await tableNames(database)).toContain('passkeys')
})

test('neither a file nor a database is overwritten', async () => {
  const server = await startServer({ users: [] })
  const file = await backupOf(server)
  await expect(backUp(settingsOf(server), file)).rejects.toThrow('never overwritten')
  await expect(restore(settingsOf(server), file)).rejects.toThrow(/never overwritten|not empty/)
  await expect(backUp(settingsOf(server), join(file, 'below'))).rejects.toThrow('cannot write')
  expect(readdirSync(dirname(file))).toEqual(['backup.db'])
})

test('a backup that is missing, cut short, something else or of another key restores nothing', async () => {
  const server = await startServer({ users: [] })
  const file = await backupOf(server)
  const database = await freshDatabase()
  const refusal = (changes = {}, from = file) =>
    expect(restore(settingsOf(server, { database, ...changes }), from)).rejects

  await refusal({ masterKey: Buffer.alloc(32, 8).toString('base64') }).toThrow('master key')
  await refusal({}, `${file}.gone`).toThrow('there is no postern database in')
  truncateSync(file, statSync(file).size / 2)
  await refusal().toThrow(/malformed|damaged/)
  writeFileSync(file, 'issuer: http://127.0.0.1:5001')
  await refusal().toThrow('not a database')

  expect(existsSync(database)).toBe(false)
  expect(await tableNames(database)).toEqual([])
})
