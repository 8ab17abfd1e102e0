import { createHash } from 'node:crypto'
import { compactVerify, decodeJwt, decodeProtectedHeader } from 'jose'

/*
 * Turns what a server sent into facts, such as `access token aud` = `products`, that can be compared and that
 * the guide can quote. Only what is random, a time or the server's own URL is replaced.
 */

const random = ['jti', 'sid', 'gid', 'code', 'refresh_token', 'device_code', 'request_id']
const times = ['nbf', 'iat', 'exp', 'auth_time']
const tokenFields = { access_token: 'access token', id_token: 'id token', logout_token: 'logout token' }
const shapes = { user_code: /^\d{9}$/, session_state: /^[\w-]{43}\.[\w-]+$/ }

const readHeaders = /^(?:content-type|cache-control|pragma|access-control-.*)$/

/** Text stands as it is, unless it could be taken for JSON. So `5` and `"5"` stay apart, as do `a` and `["a"]`. */
function written(server, value) {
  const text =
    typeof value === 'string' && !/^(?:[\d[{"]|true$|false$|$)/.test(value) ? value : JSON.stringify(value)
  return text.replaceAll(server.url, '{issuer}')
}

/** Two servers are never asked in the same second, so a time counts to the nearest hundred. */
function relativeTime(server, time) {
  const seconds = Math.round((time - server.now()) / 100) * 100
  return seconds === 0 ? 'now' : `now ${seconds < 0 ? '-' : '+'} ${Math.abs(seconds)} s`
}

function normalized(server, name, value, all) {
  if (name === 'exp' && all.nbf) return `nbf + ${value - all.nbf} s`
  if (times.includes(name) && typeof value === 'number') return relativeTime(server, value)
  if (random.includes(name) && typeof value === 'string' && value.length >= 16) return '{random}'
  if (typeof value === 'string' && shapes[name]?.test(value)) return '{random}'
  // The order of a claim's values means nothing. In IdentityServer4 it is the order of rows in its database.
  if (Array.isArray(value)) return written(server, value.toSorted())
  if (name === 'scope') return written(server, value.split(' ').sort().join(' '))
  if (name === 'verification_uri_complete')
    return written(server, value.replace(all.user_code, '{user code}'))
  return written(server, value)
}

const listed = (server, subject, values) =>
  Object.entries(values).map(([name, value]) => [
    `${subject} ${name}`,
    normalized(server, name, value, values),
  ])

const halfHash = (text = '') =>
  createHash('sha256').update(text).digest().subarray(0, 16).toString('base64url')

async function tokenFacts(server, subject, token, fields) {
  if (!token.includes('.')) return [[`${subject} format`, 'reference']]
  const claims = decodeJwt(token)
  const hashed = {
    at_hash: fields.access_token,
    c_hash: fields.code,
    s_hash: fields.state ?? server.lastState,
  }
  for (const [name, text] of Object.entries(hashed))
    if (claims[name] === halfHash(text)) claims[name] = 'correct'
  // This throws unless IdentityServer4's key has signed the token.
  await compactVerify(token, server.keys)
  return [
    [`${subject} format`, 'JWT'],
    ...listed(server, `${subject} header`, decodeProtectedHeader(token)),
    ...listed(server, subject, claims),
  ]
}

/** The facts of a JSON body, or of the parameters that an app is sent, and of the tokens among them. */
export async function fieldFacts(server, fields, subject = 'field') {
  const entries = Object.entries(fields)
  const tokens = entries.filter(([name]) => name in tokenFields)
  const others = Object.fromEntries(entries.filter(([name]) => !(name in tokenFields)))
  const ofTokens = await Promise.all(
    tokens.map(([name, token]) => tokenFacts(server, tokenFields[name], token, fields)),
  )
  return Object.fromEntries([...listed(server, subject, others), ...ofTokens.flat()])
}

function challengeFacts(challenge) {
  const parameters = [...challenge.matchAll(/(\w+)="([^"]*)"/g)].map(([, name, value]) => [
    `challenge ${name}`,
    value,
  ])
  return [['challenge scheme', /^\w+/.exec(challenge)[0]], ...parameters]
}

export const headerFacts = (headers) =>
  Object.fromEntries(
    [...headers].flatMap(([name, value]) => {
      if (name === 'www-authenticate') return challengeFacts(value)
      return readHeaders.test(name) ? [[`header ${name}`, value.replace('UTF-8', 'utf-8')]] : []
    }),
  )
