import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { csvFilesOf, mia, readFiles, userRow } from '../source.js'

const digest = createHash('sha384').update('mia').digest()
const encrypted = `key1:${digest.toString('base64')}`
const about = (problems) => problems.filter((problem) => problem.includes('ProtectPersonalData'))

test('a user whose name or email address is encrypted is not imported, and the report says why', async () => {
  const readable = ['google:108234567890123456789012', 'firebase:x7Kq2LmN9pRs4TuV6wXy8ZaB1cDe', 'CORP:mia']
  const rows = [
    { UserName: encrypted, Email: encrypted },
    { UserName: `2024-01:${digest.subarray(32).toString('base64')}`, Email: null },
    { UserName: `CfDJ8${digest.toString('base64url')}` },
    { Email: encrypted },
    ...readable.map((UserName) => ({ UserName })),
  ]
  const AspNetUsers = rows.map((row, index) => userRow({ Id: `u${index}`, ...row }))
  const { users, problems } = await readFiles(csvFilesOf({ AspNetUsers }))
  expect(users.map(({ username }) => username)).toEqual(readable)
  expect(about(problems)).toEqual(
    Array(4).fill(expect.stringMatching(/^skipped .*Export the values decrypted/)),
  )
})

test('what else was left encrypted becomes no claim and no recovery code', async () => {
  const { users, problems } = await readFiles(
    csvFilesOf({
      AspNetUsers: [userRow({ PhoneNumber: encrypted, TwoFactorEnabled: true, HomeTown: encrypted })],
      AspNetUserTokens: ['AuthenticatorKey', 'RecoveryCodes'].map((Name) => ({
        UserId: mia,
        LoginProvider: '[AspNetUserStore]',
        Name,
        Value: encrypted,
      })),
    }),
  )
  expect([users[0].claims, users[0].recoveryCodes]).toEqual([{}, []])
  expect(about(problems)).toHaveLength(4)
})

test('a user whose data SQL Server has encrypted or masked is not imported', async () => {
  const rows = [{ UserName: `0x01${'A7'.repeat(64)}` }, { Email: 'mXXX@XXXX.com' }]
  const AspNetUsers = rows.map((row, index) => userRow({ Id: `u${index}`, ...row }))
  const { users, problems } = await readFiles(csvFilesOf({ AspNetUsers }))
  expect(users).toEqual([])
  expect(problems.filter((problem) => problem.startsWith('skipped'))).toEqual([
    expect.stringContaining('Always Encrypted'),
    expect.stringContaining('Dynamic Data Masking'),
  ])
})
