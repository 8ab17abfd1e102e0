import { randomBytes } from 'node:crypto'
import { existsSync, readFileSync, renameSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { createVault, purposes } from '../../../../src/server/core/vault.js'
import { sealTokens } from '../../../../src/server/identity/logins/tokens.js'
import { storedKeyPair } from '../../../../src/server/identity/providers/saml/own-keys.js'
import { rotateMasterKey } from '../../../../src/server/ops/maintenance/rotate-master-key.js'
import { queueMail } from '../../../../src/server/platform/mail/queue.js'
import { isPostgresUrl } from '../../../../src/server/store/engine/location.js'
import { sealedColumns } from '../../../../src/server/store/maintenance/sealed.js'
import { administer } from '../../../support/administer.js'
import { folderWith } from '../../../support/cli.js'
import { masterKey } from '../../../support/database.js'
import { password, startServer } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'
import { userWithApp } from '../../identity/factors/factors.js'
import { publishedKids } from '../../platform/keys/published.js'
import { dump, hideTable, query } from '../../store/raw-database.js'
import { addConnection, livedIn, settingsOf } from './installation.js'

afterEach(() => void vi.unstubAllEnvs())

const newKey = () => randomBytes(32).toString('base64')

const queueSealed = (store, sealed) =>
  store.outbox.add({ kind: 'mail', receiver: '', sealed }, { lifetimeMs: 0 })

function rotate(server, key) {
  vi.stubEnv('POSTERN_NEW_MASTER_KEY', key)
  return rotateMasterKey(settingsOf(server))
}

/**
 * Tries every purpose on whatever looks sealed in any cell, inside documents too. Gives `table.column purpose`. With
 * `withRow: false` it finds only the values that are not bound to their row.
 */
async function openedBy(key, database, { withRow = true } = {}) {
  const vault = createVault(Buffer.from(key, 'base64'))
  const cells = Object.entries(await dump(database)).flatMap(([table, rows]) => {
    const { boundTo = [] } = (withRow && sealedColumns.find((sealed) => sealed.table === table)) || {}
    return rows.flatMap((row) =>
      Object.entries(row).map(([column, value]) => [
        `${table}.${column}`,
        String(value),
        boundTo.map((name) => row[name]),
      ]),
    )
  })
  const opened = cells.flatMap(([place, value, row]) =>
    Object.keys(purposes)
      .filter((purpose) =>
        value.match(/[\w-]{38,}/g)?.some((text) => vault.open(purpose, text, row) !== undefined),
      )
      .map((purpose) => `${place} ${purpose}`),
  )
  return [...new Set(opened)].sort()
}

test('every sealed column of the schema and every stored purpose is among those that are sealed anew', async () => {
  const server = await startServer({ users: [] })
  const { database } = server.config
  const columns = isPostgresUrl(database)
    ? "select table_name || '.' || column_name as name from information_schema.columns where table_schema = 'public'"
    : "select t.name || '.' || c.name as name from sqlite_master t, pragma_table_info(t.name) c"
  const inSchema = (await query(database, columns)).map(({ name }) => name)

  expect(sealedColumns.map(({ table, column }) => `${table}.${column}`).sort()).toEqual(
    inSchema.filter((name) => /seal|encrypt|cipher/.test(name)).sort(),
  )
  expect(new Set(sealedColumns.map(({ purpose }) => purpose))).toEqual(
    new Set(Object.keys(purposes).filter((purpose) => purposes[purpose] === 'sealed')),
  )
})

test('after each of two rotations the old key opens nothing, and tokens, codes and import marks hold', async () => {
  const { server, expectIntact } = await livedIn()
  const { database } = server.config
  const importMark = () => administer(server, async ({ vault }) => vault.mac('import', 'ada'))
  const mark = await importMark()

  for (const key of [newKey(), newKey()]) {
    const oldKey = server.config.masterKey
    await server.instance.close()
    await administer(server, ({ store, vault }) => queueSealed(store, vault.seal('mail', '{}')))
    expect(await rotate(server, key)).toMatchObject({ damaged: 0 })

    expect(await openedBy(oldKey, database)).toEqual([])
    expect(await openedBy(key, database)).toEqual(
      sealedColumns.map(({ table, column, purpose }) => `${table}.${column} ${purpose}`).sort(),
    )
    expect(await openedBy(key, database, { withRow: false })).toEqual([
      'installation.sealed_hash_keys hash-keys',
    ])
    await expect(server.restart()).rejects.toThrow('master key')
    await server.restart({ masterKey: key })
    await expectIntact()
    expect(await importMark()).toBe(mark)
  }
  expect(await query(database, "select id from audit_events where type = 'master-key.rotated'")).toHaveLength(
    2,
  )
})

test('whatever the server seals is bound to the row that a rotation expects', async () => {
  const server = await startServer({ organizations: [{ id: 'acme', name: 'Acme' }] })
  const { database } = server.config
  await userWithApp(server)
  await server.instance.close()
  await administer(server, async (services) => {
    const login = { provider: 'github', key: '1', userId: 'u-bo' }
    await services.store.logins.add({
      ...login,
      sealedTokens: sealTokens(services, login, { accessToken: 'theirs' }),
    })
    await storedKeyPair(services, 'acme', 'signing')
    await addConnection(services, 'acme')
    await queueMail(services, services.store, { to: 'bo@example.com', text: 'Hello' }, 60_000)
  })

  // A rotation deletes these rather than sealing them anew.
  await query(database, 'delete from form_submissions')
  const bound = sealedColumns.filter(({ boundTo }) => boundTo.length > 0)
  expect(await openedBy(masterKey, database)).toEqual(
    bound.map(({ table, column, purpose }) => `${table}.${column} ${purpose}`).sort(),
  )
  expect(await openedBy(masterKey, database, { withRow: false })).toEqual([])

  await query(database, "update logins set user_id = 'u-ada'")
  expect(await rotate(server, newKey())).toMatchObject({ damaged: 1 })
})

test('a session outlives a rotation, and a form that was open must be sent again', async () => {
  const server = await startServer()
  const [signedIn, typing] = [userAgent(server), userAgent(server)]
  await (await signedIn.open('/account')).submit({ username: 'ada', password })
  const form = await typing.open('/account')

  const key = newKey()
  await server.instance.close()
  await rotate(server, key)
  await server.restart({ masterKey: key })
  expect((await signedIn.open('/account')).url.pathname).toBe('/account')
  expect([400, 403]).toContain((await form.submit({ username: 'bo', password })).status)
})

test('a running node, a bad new key or a failure half-way leaves the old key in force', async () => {
  const { server, expectIntact } = await livedIn()
  const { database } = server.config
  await expect(rotate(server, newKey())).rejects.toThrow('Stop every node')
  await server.instance.close()

  const before = await dump(database)
  await expect(rotate(server, undefined)).rejects.toThrow('Put the new key in POSTERN_NEW_MASTER_KEY')
  await expect(rotate(server, 'hunter2')).rejects.toThrow('must be 32 bytes')
  await expect(rotate(server, masterKey)).rejects.toThrow('is the present master key')
  const unhide = await hideTable(database, 'outbox')
  await expect(rotate(server, newKey())).rejects.toThrow('outbox')
  await unhide()
  expect(await dump(database)).toEqual(before)

  await server.restart()
  await expectIntact()
})

test('a value that was damaged before is counted and left', async () => {
  const server = await startServer({ users: [] })
  await server.instance.close()
  await administer(server, ({ store }) => queueSealed(store, 'damaged'))
  expect(await rotate(server, newKey())).toEqual({ resealed: 2, damaged: 1 })
  expect(await query(server.config.database, 'select sealed from outbox')).toEqual([{ sealed: 'damaged' }])
})

test('a key file is replaced and the old one kept, and a rotation that was cut off is finished by another', async () => {
  const database = join(folderWith(), 'postern.db')
  const server = await startServer({ database, masterKey: undefined, users: [] })
  const [kids, oldKey] = [await publishedKids(server), readFileSync(`${database}.key`, 'utf8')]
  await server.instance.close()

  const { keyFile, oldKeyFile } = await rotate(server, undefined)
  expect(readFileSync(oldKeyFile, 'utf8')).toBe(oldKey)
  expect(readFileSync(keyFile, 'utf8')).not.toBe(oldKey)
  for (const file of [keyFile, oldKeyFile]) expect(statSync(file).mode & 0o777).toBe(0o600)

  // As if the power had failed just after the commit.
  renameSync(keyFile, `${keyFile}.next`)
  renameSync(oldKeyFile, keyFile)
  await expect(server.restart()).rejects.toThrow('master key')
  await rotate(server, undefined)
  expect(existsSync(`${keyFile}.next`)).toBe(false)
  await server.restart()
  expect(await publishedKids(server)).toEqual(kids)
})
