import { createHash, generateKeyPairSync, pbkdf2Sync, randomBytes } from 'node:crypto'
import { importFiles } from '../../../src/importer/index.js'
import { writeEntries } from '../../../src/importer/write/index.js'
import { checkConfig } from '../../../src/server/config/check.js'
import { administer as workOn } from '../../support/administer.js'
import { requestTokens } from '../../support/oauth.js'
import { standardConfig, startServer, web } from '../../support/server.js'
import { besideServer } from '../../support/sqlite-closing.js'
import { csvFilesOf, saved } from '../tables/source.js'

// These build entries as the reader would, from the documented formats.

export const place = { file: 'old.db', table: 'AspNetUsers', row: 1 }
export const oldPassword = 'pässwörd'

export function version2Hash(password = oldPassword) {
  const salt = randomBytes(16)
  return Buffer.concat([Buffer.of(0), salt, pbkdf2Sync(password, salt, 1000, 32, 'sha1')]).toString('base64')
}

/** `claimed` puts a false iteration count in the header. */
export function version3Hash({ prf = 1, iterations = 100, claimed = iterations, salt = 16, key = 32 } = {}) {
  const header = Buffer.alloc(13, 1)
  for (const [at, number] of [prf, claimed, salt].entries()) header.writeUInt32BE(number, 1 + at * 4)
  const salting = randomBytes(salt)
  const derived = pbkdf2Sync(
    oldPassword,
    salting,
    iterations,
    key,
    ['sha1', 'sha256', 'sha512'][prf] ?? 'sha1',
  )
  return Buffer.concat([header, salting, derived]).toString('base64')
}

const usualHash = version3Hash()

export const user = (username, more = {}) => ({
  id: `id-${username}`,
  username,
  emailConfirmed: false,
  password: { hash: usualHash },
  disabled: false,
  roles: [],
  claims: {},
  logins: [],
  recoveryCodes: [],
  place,
  ...more,
})

export const client = (clientId, more = {}) => ({
  kind: 'clients',
  name: clientId,
  place,
  document: {
    clientId,
    clientSecrets: [{ hash: createHash('sha256').update(`${clientId}-secret`).digest('base64') }],
    allowedGrantTypes: ['client_credentials'],
    allowedScopes: ['products.read'],
    ...more,
  },
})

export const definition = (kind, name, more = {}) => ({ kind, name, place, document: { name, ...more } })

export const key = (kid) => ({
  kid,
  algorithm: 'ES256',
  place,
  ...generateKeyPairSync('ec', { namedCurve: 'P-256' }),
})

/** A row of `PersistedGrants` for the user `id-mia` and the client `web`, made an hour ago and good for a day. */
export function grant(server, type, handle, { claims = {}, token = {}, scopes, ...row } = {}) {
  const given = { subjectId: 'id-mia', clientId: 'web', ...row }
  const scope = scopes ?? ['openid', 'products.read', 'offline_access']
  const all = { client_id: given.clientId, sub: given.subjectId, idp: 'local', amr: 'pwd', scope, ...claims }
  const Claims = Object.entries(all).flatMap(([Type, values]) =>
    [values ?? []].flat().map((value) => ({
      Type,
      Value: String(value),
      ValueType: `http://www.w3.org/2001/XMLSchema#${typeof value === 'number' ? 'integer64' : typeof value}`,
    })),
  )
  const AccessToken = { Audiences: ['products'], Issuer: server.issuer, Confirmation: null, Claims, ...token }
  const data = { refresh_token: { AccessToken }, user_consent: { Scopes: scope } }[type] ?? AccessToken
  return {
    key: createHash('sha256').update(`${handle}:${type}`).digest('base64'),
    type,
    createdAt: server.clock.now() - 3600_000,
    expiresAt: server.clock.now() + 86_400_000,
    data: JSON.stringify(data),
    place: { ...place, table: 'PersistedGrants' },
    ...given,
  }
}

async function* inBatches(all, size) {
  for (let start = 0; start < all.length; start += size) yield all.slice(start, start + size)
}

/** Imports as the command does, beside the running server, and waits until that has caught up. */
export async function importInto(server, given, { batch = 2, ...options } = {}) {
  const { definitions = [], keys = [], users = [], grants = [] } = given
  const entries = {
    definitions,
    keys,
    userCount: users.length,
    users: () => inBatches(users, batch),
    grants: typeof grants === 'function' ? grants : () => inBatches(grants, batch),
  }
  const findings = []
  const report = (kind, _place, message) => findings.push(`${kind}: ${message}`)
  const counts = await administer(server, (installation) =>
    writeEntries(installation, entries, { report, ...options }),
  )
  return { counts, findings }
}

/** Imports these tables from CSV files, as the command does. */
export async function importTables(server, tables, options = {}) {
  const findings = []
  const report = (kind, _place, message) => findings.push(`${kind}: ${message}`)
  const counts = await besideServer(server.config.database, () =>
    importFiles(checkConfig(server.config), saved(csvFilesOf(tables)), { report, ...options }),
  )
  server.clock.advance(11)
  return { counts, findings }
}

/** A node that finds its clock far ahead of its last poll reads the log before it answers. */
export async function administer(server, work) {
  const result = await workOn(server, work)
  server.clock.advance(11)
  return result
}

/** Starts a server with a client for the password grant. It has no users, because each would cost a hash. */
export const startTarget = (changes = {}) =>
  startServer({
    users: [],
    clients: [{ ...web, allowedGrantTypes: ['authorization_code', 'password'] }, standardConfig.clients[1]],
    ...changes,
  })

export const passwordTokens = (server, username, password = oldPassword) =>
  requestTokens(server, 'web', { grant_type: 'password', username, password })

export const signsIn = (server, username, password) =>
  passwordTokens(server, username, password).then(
    () => true,
    (error) => (error.error === 'invalid_grant' ? false : Promise.reject(error)),
  )
