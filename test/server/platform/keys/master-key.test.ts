import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { createServer } from 'postern'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { administer } from '../../../support/administer.js'
import { folderWith } from '../../../support/cli.js'
import { masterKey } from '../../../support/database.js'
import { startServer } from '../../../support/server.js'
import { dump, query } from '../../store/raw-database.js'
import { publishedKids } from './published.js'

const anotherKey = Buffer.alloc(32, 8).toString('base64')

beforeEach(() => void vi.stubEnv('POSTERN_MASTER_KEY', undefined))
afterEach(() => void vi.unstubAllEnvs())

async function onSqliteWithoutKey() {
  const database = join(folderWith(), 'data', 'postern.db')
  const server = await startServer({ database, masterKey: undefined, users: [] })
  return { server, database, file: `${database}.key` }
}

test('SQLite gets a key file beside it, and only their owner can read any of its files', async () => {
  const { server, file } = await onSqliteWithoutKey()
  const key = readFileSync(file, 'utf8')
  expect(Buffer.from(key, 'base64')).toHaveLength(32)
  const folder = dirname(file)
  expect(statSync(folder).mode & 0o777).toBe(0o700)
  for (const name of readdirSync(folder)) expect(statSync(join(folder, name)).mode & 0o777, name).toBe(0o600)

  const kids = await publishedKids(server)
  await server.restart()
  expect(readFileSync(file, 'utf8')).toBe(key)
  expect(await publishedKids(server)).toEqual(kids)
})

test('a lost key file is named and not replaced, and the environment can stand in for it', async () => {
  const { server, file } = await onSqliteWithoutKey()
  const [key, kids] = [readFileSync(file, 'utf8'), await publishedKids(server)]
  rmSync(file)
  await expect(server.restart()).rejects.toThrow(file)
  vi.stubEnv('POSTERN_MASTER_KEY', key)
  await server.restart()
  expect(await publishedKids(server)).toEqual(kids)
  expect(existsSync(file)).toBe(false)
})

test.each(['', 'hunter2', Buffer.alloc(31, 1).toString('base64'), Buffer.alloc(32, 1).toString('hex')])(
  'a key file that holds %j is named and left as it is',
  async (content) => {
    const { server, file } = await onSqliteWithoutKey()
    writeFileSync(file, content)
    await expect(server.restart()).rejects.toThrow(`${file} must be 32 bytes in base64`)
    expect(readFileSync(file, 'utf8')).toBe(content)
  },
)

test('a malformed POSTERN_MASTER_KEY is named but not shown', async () => {
  vi.stubEnv('POSTERN_MASTER_KEY', 'hunter2')
  const { message } = await onSqliteWithoutKey().catch((error) => error)
  expect(message).toContain('POSTERN_MASTER_KEY')
  expect(message).not.toContain('hunter2')
})

test('PostgreSQL gets no throwaway key', async () => {
  const config = { issuer: 'http://127.0.0.1:5001', database: 'postgres://127.0.0.1/postern' }
  await expect(createServer(config)).rejects.toThrow('POSTERN_MASTER_KEY')
})

test('the wrong key stops a start before it has changed anything', async () => {
  const server = await startServer({ users: [] })
  await server.instance.close()
  const before = await dump(server.config.database)
  const changed = { masterKey: anotherKey, clients: [], users: [{ username: 'eve' }] }
  const { message } = await server.restart(changed).catch((error) => error)
  expect(message).toContain('master key')
  for (const key of [masterKey, anotherKey]) expect(message).not.toContain(key)
  expect(await dump(server.config.database)).toEqual(before)
})

test('a signing key that was altered in the database is named, and can be replaced', async () => {
  const server = await startServer({ users: [] })
  const [kid] = await publishedKids(server)
  await server.instance.close()
  await query(
    server.config.database,
    "update signing_keys set sealed_private_key = 'AAAA' || sealed_private_key",
  )
  await expect(server.restart()).rejects.toThrow(kid)
  const [fresh] = await administer(server, ({ keys }) => keys.rotate({ dropOld: true }))
  await server.restart()
  expect(await publishedKids(server)).toEqual([fresh.kid])
})
