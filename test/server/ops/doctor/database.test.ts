import { chmodSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { examine } from '../../../../src/server/ops/doctor/index.js'
import { administer, define } from '../../../support/administer.js'
import { folderWith } from '../../../support/cli.js'
import { freshDatabase, masterKey } from '../../../support/database.js'
import { password, startServer } from '../../../support/server.js'
import { userWithApp } from '../../identity/factors/factors.js'
import { dump, query, tableNames } from '../../store/raw-database.js'

const linesOf = (findings) => findings.map(({ code, subject }) => `${code} ${subject}`)
const findingsAt = async ({ config }, changes = {}) =>
  linesOf(await examineInstallation(checkConfig({ ...config, ...changes }), {}))

test("the database's clients are judged as the config's are, by the command and by a running node alike", async () => {
  const server = await startServer({ users: [] })
  const old = { clientId: 'old', allowedGrantTypes: ['password'], requireClientSecret: false }
  await define(server, 'clients', old)

  const findings = await findingsAt(server)
  expect(findings).toContain('password-grant client "old"')
  expect(linesOf(await administer(server, examine))).toEqual(findings)
  expect(await findingsAt(server, { clients: [old] })).toContain('entry-unusable database')
})

test('an admin counts from before the first start until disabled, and needs a second factor', async () => {
  const server = await startServer({ users: [] })
  const aboutAdmins = async (changes = {}) =>
    (await findingsAt(server, changes)).filter((line) => /admin/.test(line))
  expect(await aboutAdmins()).toEqual(['no-admin users'])

  const users = [{ username: 'ada', password, roles: ['postern.admin'] }]
  expect(await aboutAdmins({ users })).toEqual(['admin-without-second-factor user "ada"'])
  await server.restart({ users })
  expect(await aboutAdmins()).toEqual(['admin-without-second-factor user "ada"'])

  await userWithApp(server)
  expect(await aboutAdmins()).toEqual([])
  await query(server.config.database, 'update users set disabled = 1')
  expect(await aboutAdmins()).toEqual(['no-admin users'])
})

test('imported hashes, overdue and long-lived keys and failing mail are found, and nothing is changed', async () => {
  const server = await startServer({ mail: { smtp: 'smtp://127.0.0.1:25' } })
  const { database } = server.config
  await server.instance.close()
  const stored = /hashes|overdue|api-key|mail-failing/
  expect((await findingsAt(server)).filter((line) => stored.test(line))).toEqual([])

  const expiresAt = server.clock.now() + 1000 * 86_400_000
  await administer(server, async ({ store }) => {
    await store.apiKeys.issue({
      name: 'cron',
      scopes: ['products.read'],
      owner: { userId: 'u-bo' },
      expiresAt,
    })
    await store.outbox.add(
      { kind: 'mail', receiver: '', sealed: 'sealed' },
      { lifetimeMs: expiresAt - server.clock.now() },
    )
  })
  await query(database, 'update outbox set attempts = 9')
  await query(database, "update users set password_hash = 'AQAAAAEAACcQ' where id = 'u-bo'")
  server.clock.advance(100 * 86_400)

  const before = await dump(database)
  const findings = (await examineInstallation(checkConfig(server.config), {})).filter(({ code }) =>
    stored.test(code),
  )
  expect(findings).toMatchObject([
    { code: 'signing-key-overdue', message: expect.stringContaining('100 days') },
    { code: 'api-key-long-lived' },
    { code: 'hashes-not-upgraded', message: expect.stringMatching(/: 1\.$/) },
    { code: 'mail-failing' },
  ])
  expect(await dump(database)).toEqual(before)
})

test('a database that is missing is not made, and an older one is not migrated', async () => {
  const empty = await freshDatabase()
  const config = { issuer: 'http://127.0.0.1:5001', masterKey, database: empty }
  expect(await findingsAt({ config })).toContain('database-missing database')
  expect(existsSync(empty)).toBe(false)
  expect(await tableNames(empty)).toEqual([])

  const server = await startServer({ users: [] })
  await server.instance.close()
  await query(server.config.database, 'delete from migrations where version > 1')
  const before = await dump(server.config.database)
  expect(await findingsAt(server)).toContain('database-outdated database')
  expect(await dump(server.config.database)).toEqual(before)
})

test('a key file or a database that anyone can read is an error', async () => {
  const database = join(folderWith(), 'postern.db')
  const server = await startServer({ database, masterKey: undefined, users: [] })
  const aboutFiles = async () => (await findingsAt(server)).filter((line) => line.startsWith('file-'))
  expect(await aboutFiles()).toEqual([])

  const files = [`${database}.key`, database]
  for (const file of files) chmodSync(file, 0o644)
  expect(await aboutFiles()).toEqual(files.map((file) => `file-readable ${file}`))
})
