import { quote } from '../../config/problems/problem.js'
import type { Client } from '../../config/schema/client.js'
import { builtInGrants } from '../../config/schema/grant-types.js'
import type { Finding } from '../../core/finding.js'
import { type Examined, error, note, warning } from './finding.js'

// This file reports these findings:
// - `implicit-grant`: A client has the implicit grant, which RFC 9700 advises against.
// - `password-grant`: A client has the password grant, which RFC 9700 advises against.
// - `tokens-via-browser`: A client with the hybrid grant may get access tokens through the browser.
// - `public-client-without-pkce`: A client has neither a secret nor PKCE.
// - `pkce-not-required`: A client with a secret may skip PKCE.
// - `plain-pkce`: A client may use the PKCE method `plain`.
// - `public-client-reusable-refresh`: A public client's refresh tokens are neither rotated nor bound by DPoP.
// - `push-endpoint-hidden`: A client must push its requests, but `pushedAuthorization.advertise` is `false`.
// - `handoff-client`: A client may sign users in by a hand-off. This is only a note if the client has no
//   shared secret.

export function* grantFindings(client: Client, subject: string, examined: Examined): Iterable<Finding> {
  for (const check of [retiredGrants, pkce, refreshTokens, handoff]) yield* check(client, subject)
  yield* pushes(client, subject, examined)
}

function* retiredGrants(client: Client, subject: string): Iterable<Finding> {
  const grants = client.allowedGrantTypes
  for (const { name, risk } of builtInGrants) {
    if (risk && grants.includes(name))
      yield warning(`${name}-grant`, subject, risk, 'Move it to authorization_code with PKCE.')
  }
  // RFC 9700 §2.1.2.
  if (grants.includes('hybrid') && client.allowAccessTokensViaBrowser) {
    const message = 'It may get access tokens through the browser, where they leak.'
    yield warning('tokens-via-browser', subject, message, 'Remove allowAccessTokensViaBrowser.')
  }
}

/** RFC 9700 §2.1.1: a public client must use PKCE, and any other should. */
function* pkce(client: Client, subject: string): Iterable<Finding> {
  if (!client.allowedGrantTypes.some((grant) => grant === 'authorization_code' || grant === 'hybrid')) return
  const fix = 'Have the app send a code challenge, then set requirePkce: true.'
  if (!client.requirePkce && !client.requireClientSecret) {
    yield error('public-client-without-pkce', subject, 'Whoever sees one of its codes can redeem it.', fix)
  } else if (!client.requirePkce) {
    yield warning(
      'pkce-not-required',
      subject,
      "A stolen code can be injected into the thief's session.",
      fix,
    )
  }
  if (client.allowPlainTextPkce) {
    const message = 'A plain challenge is the verifier, so whoever sees the request has both.'
    yield warning('plain-pkce', subject, message, 'Have the app use S256, then remove allowPlainTextPkce.')
  }
}

/** RFC 9700 §2.2.2: a public client's refresh tokens must be rotated, or bound to a key. */
function* refreshTokens(client: Client, subject: string): Iterable<Finding> {
  const isUnprotected = !client.requireClientSecret && !client.requireDPoP
  if (!isUnprotected || !client.allowOfflineAccess || client.refreshTokenUsage !== 'reUse') return
  yield error(
    'public-client-reusable-refresh',
    subject,
    'It has no secret and its refresh tokens can be reused, so a stolen one works unnoticed.',
    'Set refreshTokenUsage: oneTimeOnly, or requireDPoP: true.',
  )
}

function* pushes(client: Client, subject: string, { settings }: Examined): Iterable<Finding> {
  if (!client.requirePushedAuthorization || settings.pushedAuthorization.advertise) return
  yield warning(
    'push-endpoint-hidden',
    subject,
    'It must push its requests, but discovery does not list the endpoint.',
    "Give the app the endpoint's URL, or remove pushedAuthorization.advertise.",
  )
}

function* handoff({ handoff, clientSecrets }: Client, subject: string): Iterable<Finding> {
  if (!handoff) return
  const targets = handoff.targets.map(({ clientId }) => quote(clientId)).join(', ')
  const message = `It can ${handoff.createUsers ? 'create users and sign them' : 'sign users'} in to ${targets} on its word alone.`
  yield clientSecrets.some(({ secret, hash }) => secret ?? hash)
    ? warning(
        'handoff-client',
        subject,
        message,
        'Have it prove itself by a key ("jwk"), not a shared secret.',
      )
    : note('handoff-client', subject, message, 'Keep its targets few, and guard its key.')
}
