import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { readKeyRing } from '../../../../src/server/features/aspnet-cookies/key-ring.js'
import { openCookie } from '../../../../src/server/features/aspnet-cookies/old-sign-in.js'
import { readPayload, unprotect } from '../../../../src/server/features/aspnet-cookies/payload.js'
import { folderWith } from '../../../support/cli.js'
import { movableClock } from '../../../support/clock.js'
import {
  applicationName,
  encryptedBy,
  keyXml,
  oldCookie,
  oldKey,
  protect,
  revocationXml,
} from './old-server.js'

const other = { id: 'ffffffff-4455-6677-8899-aabbccddeeff', masterKey: Buffer.alloc(64, 2) }
const ringOf = (files) => readKeyRing(folderWith(files))
const statesOf = (ring) => [oldKey, other].map(({ id }) => ring.get(id)?.state)

describe('a payload', () => {
  // ASP.NET Core 10 protected "hi" for the purposes "app" and "p".
  const vector =
    'CfDJ8DMiEQBVRHdmiJmqu8zd7v84RGkid4dxvy2dDr3vwBAWQIdU2i1qN-REsBHVqP4_0KpjJnOg0iN-R209BrUqjSanTPSa86w-LHEf2D6eOsvGCd6vlIFlIYwY0X28lcpTog'

  test('names its key, and opens for its own purposes alone', () => {
    const payload = readPayload(vector)
    expect(payload.keyId).toBe(oldKey.id)
    expect(String(unprotect(payload, oldKey.masterKey, ['app', 'p']))).toBe('hi')
    for (const purposes of [['app'], ['appp'], ['ap', 'pp'], ['app', 'p', '']])
      expect(unprotect(payload, oldKey.masterKey, purposes)).toBeUndefined()
  })

  test('does not open with any bit changed, or cut short anywhere', () => {
    const bytes = Buffer.from(vector, 'base64url')
    const spoiled = [...bytes.keys()].flatMap((at) => [
      bytes.subarray(0, at),
      ...[0, 1, 2, 3, 4, 5, 6, 7].map((bit) => Buffer.from(bytes.with(at, bytes[at] ^ (1 << bit)))),
    ])
    const payloads = spoiled.flatMap((each) => readPayload(each.toString('base64url')) ?? [])
    expect(payloads.length).toBeGreaterThan(700)
    expect(payloads.filter((payload) => unprotect(payload, oldKey.masterKey, ['app', 'p']))).toEqual([])
  })
})

describe('a key ring', () => {
  test('is a folder, a blob, or the rows of a table in one file, as any editor saves them', () => {
    const [first, second] = [keyXml(), keyXml({ ...other, id: other.id.toUpperCase() })]
    const forms = [
      {
        'a.xml': `\uFEFF${first}`,
        'b.XML': Buffer.from(`\uFEFF${second}`, 'utf16le'),
        '._a.xml': '\0',
        'notes.txt': '<',
      },
      { 'keys.xml': `<?xml version="1.0"?><repository>${first}${second}</repository>` },
      { 'keys.xml': `${first}\r\n${second}\r\n` },
    ]
    for (const files of forms) expect(statesOf(ringOf(files))).toEqual(['usable', 'usable'])
    expect(statesOf(readKeyRing(join(folderWith({ keys: first }), 'keys')))).toEqual(['usable', undefined])
  })

  test('loses a key that is revoked by its id, or by its age', () => {
    const keys = { 'a.xml': keyXml(), 'b.xml': keyXml({ ...other, created: '2020-12-31T23:00:00Z' }) }
    for (const revoked of [oldKey.id.toUpperCase(), '*'])
      expect(statesOf(ringOf({ ...keys, 'r.xml': revocationXml(revoked) }))).toEqual(['revoked', 'usable'])
  })

  test('takes an exported key in place of its encrypted original, whichever comes first', () => {
    const encrypted = keyXml({ secret: encryptedBy('DpapiXmlDecryptor') })
    for (const name of ['a.xml', 'c.xml'])
      expect(statesOf(ringOf({ [name]: encrypted, 'b.xml': keyXml() }))[0]).toBe('usable')
  })

  test.each(
    [
      [
        keyXml({ secret: encryptedBy('X.DpapiXmlDecryptor') }),
        'is encrypted with Windows DPAPI. Export the keys',
      ],
      [
        keyXml({ secret: encryptedBy('X.DpapiNGXmlDecryptor') }),
        'is encrypted with Windows DPAPI. Export the keys',
      ],
      [
        keyXml({ secret: encryptedBy('X.EncryptedXmlDecryptor') }),
        'is encrypted with a certificate. Export the keys',
      ],
      [
        keyXml({ secret: encryptedBy('X.AzureKeyVaultXmlDecryptor') }),
        'is encrypted with a key vault. Export the keys',
      ],
      [keyXml({ secret: encryptedBy('Our.Own') }), 'is encrypted with "Our.Own". Export the keys'],
      [
        keyXml({ algorithms: '<encryption algorithm="AES_256_GCM" />' }),
        'uses "AES_256_GCM", and only AES_256_CBC',
      ],
      [keyXml({ masterKey: Buffer.alloc(32, 1) }), 'has no master key of 64 bytes'],
      [keyXml({ id: 'key-1' }), 'names no key by its id'],
      [keyXml() + revocationXml('*', '01/02/2021'), 'has no revocationDate such as'],
      [keyXml() + revocationXml('*'), 'holds only revoked keys'],
      [keyXml().slice(0, -40), 'is not valid XML'],
      [`<!DOCTYPE key [<!ENTITY a "b">]>${keyXml()}`, 'is not valid XML'],
      ['<configuration />', 'is no part of a key ring'],
      ['', 'is empty'],
      [keyXml().padEnd(5 << 20), 'is larger than the limit of 4 MB'],
    ].map(([xml, message]) => ({ xml, message })),
  )('that cannot be used says why, and quotes no key: $message', ({ xml, message }) => {
    const read = () => ringOf({ 'key.xml': xml })
    expect(read).toThrow(message)
    expect(read).not.toThrow('AQEBAQEB')
  })

  test('that is missing or empty says so', () => {
    expect(() => readKeyRing(join(folderWith(), 'keys'))).toThrow('does not exist')
    expect(() => ringOf({})).toThrow('holds no Data Protection key')
  })
})

describe('a cookie', () => {
  const old = { clock: movableClock() }
  const open = (value, name = applicationName, files = { 'key.xml': keyXml() }) =>
    openCookie(value, { keyRing: ringOf(files), applicationName: name, schemes: ['Identity.Application'] })

  test.each(['/app', 'C:\\inetpub\\id', `/${'long/'.repeat(40)}ü`])(
    'of the content root %s opens with or without a final separator',
    (path) => {
      const names = [path, path + (path.includes('/') ? '/' : '\\')]
      for (const name of names)
        for (const given of names)
          expect(open(oldCookie(old, { name }), given)).toMatchObject({ userId: 'id-mia' })
    },
  )

  test.each([
    ['another application', { name: 'Shop' }, 'check "applicationName"'],
    ['the second step of a sign-in', { scheme: 'Identity.TwoFactorUserId' }, 'another application or scheme'],
    ['an outside provider', { scheme: 'Identity.External' }, 'another application or scheme'],
    ['an unknown key', { key: other }, `its key ${other.id} is not in the key ring`],
    ['nobody', { claims: { sub: undefined } }, 'it names no user'],
    ['a user with a control character', { claims: { sub: 'a\0' } }, 'it names no user'],
    ['no expiry', { properties: { '.expires': undefined } }, 'it states no expiry'],
    ['an odd session', { properties: { session_id: 'a; b' } }, 'its session id is malformed'],
    [
      'a ticket store',
      { claims: { sub: undefined, 'Microsoft.AspNetCore.Authentication.Cookies-SessionId': '1' } },
      'kept its tickets in a store',
    ],
  ])('of %s is refused with a reason', (_, traits, reason) => {
    expect(open(oldCookie(old, traits))).toContain(reason)
  })

  test('is refused if its key is revoked or encrypted, or it holds no ticket', () => {
    const refusal = (xml) => open(oldCookie(old), applicationName, { 'a.xml': keyXml(other), 'b.xml': xml })
    expect(refusal(keyXml() + revocationXml(oldKey.id))).toBe(`its key ${oldKey.id} is revoked`)
    expect(refusal(keyXml({ secret: encryptedBy('Dpapi') }))).toContain('Windows DPAPI. Export the keys')
    expect(open(protect(Buffer.from('hi'), 'Identity.Application'))).toBe('its ticket has an unknown format')
    expect(open('hello')).toBe('it is not a cookie of ASP.NET Core')
  })
})
