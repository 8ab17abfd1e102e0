import { createCipheriv, createHmac, randomBytes } from 'node:crypto'
import { importInto, user } from '../../../importer/write/source.js'
import { folderWith } from '../../../support/cli.js'
import { userAgent } from '../../../support/user-agent.js'

// These write what ASP.NET Core writes, so that a test can have any cookie at any time without .NET.
// test/interop/aspnet-cookies.services.test.ts holds them equal to the real thing.

export const applicationName = 'Identity'
export const identityCookie = '.AspNetCore.Identity.Application'
export const stampClaim = 'AspNet.Identity.SecurityStamp'
export const oldKey = { id: '00112233-4455-6677-8899-aabbccddeeff', masterKey: Buffer.alloc(64, 1) }

export const keyXml = ({
  id = oldKey.id,
  masterKey = oldKey.masterKey,
  created = '2020-01-01T10:00:00.1234567Z',
  algorithms = '<encryption algorithm="AES_256_CBC" /><validation algorithm="HMACSHA256" />',
  secret = `<masterKey p4:requiresEncryption="true" xmlns:p4="http://schemas.asp.net/2015/03/dataProtection">
        <!-- Warning: the key below is in an unencrypted form. -->
        <value>${masterKey.toString('base64')}</value>
      </masterKey>`,
} = {}) => `<?xml version="1.0" encoding="utf-8"?>
<key id="${id}" version="1">
  <creationDate>${created}</creationDate>
  <activationDate>${created}</activationDate>
  <expirationDate>2020-03-31T10:00:00Z</expirationDate>
  <descriptor deserializerType="AuthenticatedEncryptorDescriptorDeserializer">
    <descriptor>
      ${algorithms}
      ${secret}
    </descriptor>
  </descriptor>
</key>`

export const encryptedBy = (type) =>
  `<encryptedSecret decryptorType="${type}, Some.Assembly" xmlns="http://schemas.asp.net/2015/03/dataProtection">
    <encryptedKey xmlns=""><value>AQAAANCMnd8=</value></encryptedKey>
  </encryptedSecret>`

export const revocationXml = (id, date = '2021-01-01T00:00:00+01:00') =>
  `<revocation version="1"><revocationDate>${date}</revocationDate><key id="${id}" /><reason /></revocation>`

const int = (value, order = 'LE') => {
  const bytes = Buffer.alloc(4)
  bytes[`writeUInt32${order}`](value)
  return bytes
}
const sevenBits = (value) => (value < 128 ? [value] : [(value % 128) + 128, ...sevenBits(value >> 7)])
const string = (text) => Buffer.concat([Buffer.from(sevenBits(Buffer.byteLength(text))), Buffer.from(text)])
const list = (items, write) => Buffer.concat([int(items.length), ...items.flatMap(write)])
const entriesOf = (values) =>
  Object.entries(values).flatMap(([name, value]) => [value ?? []].flat().map((each) => [name, String(each)]))

/** In `claims` and `properties`, a list repeats a name and undefined leaves it out. */
export const ticketOf = (scheme, claims, properties) =>
  Buffer.concat([
    ...[int(5), string(scheme), int(1)],
    ...[scheme, '\0', '\0'].map(string),
    list(entriesOf(claims), (claim) => [...[...claim, '\0', '\0', '\0'].map(string), int(0)]),
    ...[Buffer.of(0, 0), int(1)],
    list(entriesOf(properties), (property) => property.map(string)),
  ])

export function protect(bytes, scheme, { key = oldKey, name = applicationName } = {}) {
  const purposes = [
    name,
    'Microsoft.AspNetCore.Authentication.Cookies.CookieAuthenticationMiddleware',
    scheme,
    'v2',
  ]
  const groups = key.id.split('-').map((group) => Buffer.from(group, 'hex'))
  const keyId = groups.map((group, index) => (index < 3 ? group.reverse() : group))
  const start = Buffer.concat([int(0x09f0c9f0, 'BE'), ...keyId])
  const [modifier, iv] = [randomBytes(16), randomBytes(16)]
  const header = Buffer.from(
    'AAAAAAAgAAAAEAAAACAAAAAg6hA4esknO3/VMhF3d28VMPlG08cdYN17KHNm2BywP+XlpwH6FvFVTxWB/d1XbOhE',
    'base64',
  )
  const input = [
    int(1, 'BE'),
    start,
    int(4, 'BE'),
    ...purposes.map(string),
    Buffer.of(0),
    header,
    modifier,
    int(512, 'BE'),
  ]
  const keys = createHmac('sha512', key.masterKey).update(Buffer.concat(input)).digest()
  const cipher = createCipheriv('aes-256-cbc', keys.subarray(0, 32), iv)
  const body = Buffer.concat([iv, cipher.update(bytes), cipher.final()])
  const mac = createHmac('sha256', keys.subarray(32)).update(body).digest()
  return Buffer.concat([start, modifier, body, mac]).toString('base64url')
}

export const clientList = (...clientIds) => Buffer.from(JSON.stringify(clientIds)).toString('base64url')

/** What IdentityServer4 with Identity says of mia, who signed in an hour ago, to the client `web`. */
export function oldCookie(
  { clock },
  { claims = {}, properties = {}, scheme = 'Identity.Application', ...how } = {},
) {
  const inHours = (hours) => new Date(clock.now() + hours * 3600_000)
  const ticket = ticketOf(
    scheme,
    {
      sub: 'id-mia',
      [stampClaim]: scheme === 'idsrv' ? undefined : 'STAMP',
      idp: 'local',
      amr: 'pwd',
      auth_time: Math.floor(inHours(-1) / 1000),
      ...claims,
    },
    {
      '.issued': inHours(-1).toUTCString(),
      '.expires': inHours(14 * 24).toUTCString(),
      session_id: 'old-sid',
      client_list: clientList('web'),
      ...properties,
    },
  )
  return protect(ticket, scheme, how)
}

export function browserWith(server, value = oldCookie(server), name = identityCookie) {
  const browser = userAgent(server)
  browser.cookies.set(name, value)
  return browser
}

/** The setting, with a key ring that lasts for the test. */
export const aspNetCookies = (changes = {}, files = { 'key.xml': keyXml() }) => ({
  keyRing: folderWith(files),
  applicationName,
  until: '2100-01-01',
  ...changes,
})

export const importMia = (server, more = {}) =>
  importInto(server, { users: [user('mia', { securityStamp: 'STAMP', email: 'mia@example.com', ...more })] })
