// §5.3.2.1, the general requirements, in the profile's order. Every client is kept from open redirects (item 7), and
// may use DPoP nonces (10), `dpop_jkt` (12) and narrow scopes (14).

import type { JWTPayload } from 'jose'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, quote } from '../problems/problem.js'
import type { Client } from '../schema/client.js'
import type { Settings } from '../schema/settings.js'
import { fapi, isFapi, type Profiled } from './requirement.js'

const general = (rule: string) => fapi('5.3.2.1', rule)

export const longestCodeLifetime = 60

/** Item 1: discovery follows RFC 8414, whose issuer is the server's URL. */
export function* discoveryFaults({ tokens, issuer }: Draft<Settings>): Iterable<string> {
  if (tokens?.issuerName !== undefined && tokens.issuerName !== issuer)
    yield general("needs discovery to name the server's URL as the issuer. Remove tokens.issuerName")
}

export const generalProblems = (client: Draft<Client>): Problem[] =>
  [grants, confidentiality, senderConstraint, credentials, rotation, codeLifetime].flatMap((rule) => [
    ...rule(client),
  ])

/** Any other grant, and a hand-off, would give a user's tokens without a pushed request and PKCE. */
const coveredGrants = ['authorization_code', 'client_credentials', 'refresh_token']

const grantRules: Readonly<Record<string, string>> = {
  password: general('forbids the password grant'),
  implicit: fapi('5.3.2.2', 'allows only response_type=code, and so not the implicit grant'),
  hybrid: fapi('5.3.2.2', 'allows only response_type=code, and so not the hybrid grant'),
}

export const outsideTheProfile = (way: string): string => `${way} is outside the flows of FAPI 2.0 §5.3.2`

/** Item 2. */
function* grants({ allowedGrantTypes, allowedProviderExchange, handoff }: Draft<Client>): Iterable<Problem> {
  for (const [index, grant] of itemsOf(allowedGrantTypes)) {
    if (coveredGrants.includes(grant)) continue
    const rule = Object.hasOwn(grantRules, grant) ? grantRules[grant] : outsideTheProfile(quote(grant))
    yield at(['allowedGrantTypes', index], `${rule}. Use authorization_code or client_credentials`)
  }
  if (allowedProviderExchange?.length)
    yield at(['allowedProviderExchange'], `${outsideTheProfile("exchanging a provider's token")}. Remove it`)
  if (handoff) yield at(['handoff'], `${outsideTheProfile('a hand-off')}. Remove it`)
}

/** Item 3. */
function* confidentiality({ requireClientSecret }: Draft<Client>): Iterable<Problem> {
  if (requireClientSecret === false)
    yield at(['requireClientSecret'], general('allows only confidential clients. Set it to true'))
}

/** Items 4 and 5. */
function* senderConstraint({ requireDPoP, certificateBoundAccessTokens }: Draft<Client>): Iterable<Problem> {
  if (requireDPoP !== false || certificateBoundAccessTokens !== false) return
  const rule =
    'allows only sender-constrained tokens. Set requireDPoP or certificateBoundAccessTokens to true'
  yield at(['requireDPoP'], general(rule))
}

/** Item 4. An API key would be a bearer token in the client's name. */
export const apiKeyFault = (client: Profiled | undefined) =>
  isFapi(client)
    ? general('allows only sender-constrained tokens, so this client cannot own an API key.')
    : undefined

/** This lists what is allowed, so that a kind of secret that is added later is refused. */
const allowedInSecret = ['jwk', 'certificate', 'thumbprint', 'subjectName', 'description', 'expiration']

/** Item 6. */
function* credentials({ clientSecrets }: Draft<Client>): Iterable<Problem> {
  const rule = general('allows only private_key_jwt and mutual TLS')
  const advice = 'Give the client a jwk, a certificate, a thumbprint or a subjectName'
  if (clientSecrets?.length === 0) yield at(['clientSecrets'], `${rule}. ${advice}`)
  for (const [index, secret] of itemsOf(clientSecrets)) {
    const [form] =
      Object.entries(secret).find(([key, value]) => value !== undefined && !allowedInSecret.includes(key)) ??
      []
    if (form === undefined) continue
    const kind = `${form === 'secret' || form === 'hash' ? 'shared' : form} secret`
    yield at(['clientSecrets', index], `${rule}, not a ${kind}. ${advice}, and remove the ${kind}`)
  }
}

/** Item 8. Another server could pass an endpoint's URL off as its own, and replay the assertion here. */
export function assertionAudienceFault(client: Profiled, { aud }: JWTPayload, issuer: string) {
  if (!isFapi(client) || aud === issuer) return undefined
  return `has another aud than the issuer as a string, which ${general('forbids')}`
}

/** Item 9. A lost response would otherwise leave the client with no refresh token that works. */
function* rotation({ refreshTokenUsage }: Draft<Client>): Iterable<Problem> {
  if (refreshTokenUsage === 'oneTimeOnly')
    yield at(['refreshTokenUsage'], general('forbids rotating refresh tokens. Set it to reUse'))
}

/** Item 11. */
function* codeLifetime({ authorizationCodeLifetime = 0 }: Draft<Client>): Iterable<Problem> {
  if (authorizationCodeLifetime <= longestCodeLifetime) return
  const rule = `lets a code last ${longestCodeLifetime} seconds at most. Lower it`
  yield at(['authorizationCodeLifetime'], general(rule))
}

/** Item 13: a client's clock may always be 10 seconds ahead, and never more than 60. */
export const clockToleranceFor = (client: Profiled, { tokens: { clockTolerance } }: Settings): number =>
  isFapi(client) ? Math.min(Math.max(clockTolerance, 10), 60) : clockTolerance

/** Item 13. Verifying a JWT checks its `nbf`, but not its `iat`. */
export function issuedAtFault(client: Profiled, { iat = 0 }: JWTPayload, settings: Settings, now: number) {
  if (!isFapi(client) || iat <= now / 1000 + clockToleranceFor(client, settings)) return undefined
  return `has an iat too far in the future, which ${general('forbids')}`
}
