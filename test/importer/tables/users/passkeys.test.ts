import { expect, test } from 'vitest'
import { databaseOf } from '../database.js'
import { csvFilesOf, mia, readAll, readFiles, sqlOf, userRow } from '../source.js'
import { oldPasskey } from './old-passkey.js'

const AspNetUsers = [userRow()]
const read = (AspNetUserPasskeys) => readFiles(csvFilesOf({ AspNetUsers, AspNetUserPasskeys }))
const passkey = oldPasskey()
const id = passkey.id.toString('base64url')

test('the id is found however the export wrote the binary column', async () => {
  const bare = passkey.row({ AttestationObject: null })
  const rows = [
    { ...passkey.row(), CredentialId: 'System.Byte[]' },
    { ...bare, CredentialId: bare.CredentialId.replace('0', '\\') },
  ]
  const createdAt = Date.parse('2026-01-02T03:04:05.123Z')
  expect((await read(rows)).users[0].passkeys).toMatchObject([{ id, name: 'Phone', createdAt }, { id }])

  // These 16 bytes must not be taken for a GUID.
  const sql = `create table AspNetUserPasskeys (CredentialId, UserId, Data);
    insert into AspNetUserPasskeys values (x'${passkey.id.toString('hex')}', '${mia}', '${bare.Data}')`
  expect((await readAll([databaseOf(sqlOf({ AspNetUsers }) + sql)])).users[0].passkeys).toMatchObject([
    { id },
  ])
})

test.each([
  [{ ...passkey.row(), Data: passkey.row().Data.slice(0, 256) }, 'Data is not JSON'],
  [passkey.row({ SignCount: -1 }), 'Data has no valid SignCount'],
  [passkey.row({ IsUserVerified: undefined }), 'Data has no valid IsUserVerified'],
  [passkey.row({ PublicKey: 'oQEC' }), 'PublicKey is not a COSE key'],
  [passkey.row({ AttestationObject: 'oQEC' }), 'AttestationObject is damaged'],
  [{ ...passkey.row({ AttestationObject: '' }), CredentialId: 'System.Byte[]' }, 'CredentialId is not 0x'],
])('a damaged passkey is reported, and its user is read without it: %#', async (row, cause) => {
  const { users, problems } = await read([row])
  expect(users[0].passkeys).toEqual([])
  expect(problems).toEqual([expect.stringContaining(`dropped AspNetUserPasskeys.csv:2 a passkey's ${cause}`)])
})
