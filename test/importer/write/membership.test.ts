import { createHash, createHmac, randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { query } from '../../server/store/raw-database.js'
import { importInto, oldPassword, signsIn, startTarget, user } from './source.js'

const salt = randomBytes(16)
const inUtf16 = Buffer.from(oldPassword, 'utf16le')
const joined = (value, format = 1) => `${value}|${format}|${salt.toString('base64')}`
const usersWith = (hashes) => Object.entries(hashes).map(([name, hash]) => user(name, { password: { hash } }))

test('a password from SQL Membership signs in, and is rehashed then', async () => {
  const server = await startTarget()
  const hashes = {
    sha1: joined(
      createHash('sha1')
        .update(Buffer.concat([salt, inUtf16]))
        .digest('base64'),
    ),
    hmac: joined(
      createHmac('sha256', Buffer.concat([salt, salt, salt, salt]))
        .update(inUtf16)
        .digest('base64'),
    ),
  }
  expect((await importInto(server, { users: usersWith(hashes) })).findings).toEqual([])

  for (const name of Object.keys(hashes)) {
    expect(await signsIn(server, name, 'another')).toBe(false)
    expect([await signsIn(server, name), await signsIn(server, name)]).toEqual([true, true])
  }
  const stored = await query(server.config.database, 'select password_hash from users')
  expect(stored.map((row) => row.password_hash.split('$')[1])).toEqual(['argon2id', 'argon2id'])
})

test("SQL Membership's other formats are named, and never quoted", async () => {
  const server = await startTarget()
  const hashes = { plain: joined('hunter|2', 0), encrypted: joined('aHVudGVy', 2), short: joined('aHVudGVy') }
  const { findings } = await importInto(server, { users: usersWith(hashes) })
  expect(findings).toEqual(
    ['format 0, plain text', 'format 2, encrypted', 'format 1, but is damaged'].map((name) =>
      expect.stringContaining(name),
    ),
  )
  expect(findings.join()).not.toMatch(/hunter|aHVudGVy/)
  expect(await signsIn(server, 'plain', 'hunter|2')).toBe(false)
})

test("a hash from an app's own hasher is reported by name", async () => {
  const hashes = {
    bcrypt: `$2a$11$${'a'.repeat(53)}`,
    Argon2: '$argon2id$v=19$m=65536,t=3,p=1$c2FsdHNhbHQ$aGFzaGhhc2g',
    scrypt: '$s2$16384$8$1$c2FsdA==$aGFzaA==',
    MD5: 'ab'.repeat(16),
  }
  const { findings } = await importInto(await startTarget(), { users: usersWith(hashes) })
  expect(findings).toEqual(Object.keys(hashes).map((name) => expect.stringMatching(`hash is [a-z ]*${name}`)))
})
