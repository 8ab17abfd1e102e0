import { fapiClientProblems } from '../fapi/index.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, quote, under } from '../problems/problem.js'
import type { Client } from '../schema/client.js'
import { actsAsItself, confidentialGrants, redirectGrants } from '../schema/grant-types.js'
import type { Settings } from '../schema/settings.js'
import { adminClaimProblems } from './admin-role.js'
import { clientUriProblems } from './client-uris.js'
import { duplicates, namesIn } from './duplicates.js'
import { handoffProblems } from './handoff.js'

export function* clientListProblems({ clients }: Draft<Settings>): Iterable<Problem> {
  yield* duplicates(namesIn('clients', clients, 'clientId'))
  for (const [index, client] of itemsOf(clients)) yield* under(['clients', index], clientProblems(client))
}

/** Validates one client, from the config or from the database. Paths are relative to the client. */
export const clientProblems = (client: Draft<Client>): Problem[] => [
  ...grantProblems(client),
  ...secretProblems(client),
  ...clientUriProblems(client),
  ...handoffProblems(client),
  ...refreshProblems(client),
  ...fapiClientProblems(client),
  ...adminClaimProblems(['claims'], client.claims, client.clientClaimsPrefix),
]

function* grantProblems({ allowedGrantTypes: grants, redirectUris }: Draft<Client>): Iterable<Problem> {
  if (!grants) return
  for (const [index, grant] of itemsOf(grants)) {
    if (grants.indexOf(grant) === index) continue
    yield at(['allowedGrantTypes', index], `${quote(grant)} is listed twice. Remove one`)
  }
  if (grants.every((grant) => grant === 'refresh_token')) {
    yield at(['allowedGrantTypes'], 'refresh_token alone gets no first token. Add the grant that does')
  }
  const inBrowser = redirectGrants.filter((grant) => grants.includes(grant))
  if (inBrowser.length > 1) {
    yield at(['allowedGrantTypes'], `${inBrowser.join(' and ')} allow a downgrade to the weaker. Keep one`)
  }
  if (inBrowser.length > 0 && redirectUris?.length === 0) {
    yield at(['redirectUris'], `${inBrowser[0]} needs an address to return to. Add one`)
  }
}

function* secretProblems(client: Draft<Client>): Iterable<Problem> {
  const { requireClientSecret, clientSecrets, allowedGrantTypes = [] } = client
  const grants = itemsOf(allowedGrantTypes).map(([, grant]) => grant)
  // Without a secret, the client's public id would be enough to get a token (RFC 6749 §4.4).
  for (const grant of confidentialGrants.filter((name) => grants.includes(name))) {
    if (requireClientSecret === false)
      yield at(['requireClientSecret'], `cannot be false with ${grant}. Remove it, and add a secret`)
  }
  const hasKey = clientSecrets?.some((secret) => !secret || secret.jwk || secret.certificate) ?? true
  if (client.requireRequestObject && !hasKey) {
    yield at(
      ['requireRequestObject'],
      'needs a key to verify with. Add a jwk or a certificate to clientSecrets',
    )
  }
  const asksForTokens = grants.some((grant) => grant !== 'implicit' && grant !== 'refresh_token')
  // A security profile has its own advice about what to add.
  if (requireClientSecret && asksForTokens && !client.securityProfile && clientSecrets?.length === 0) {
    const otherwise = actsAsItself(client) ? '' : ', or set requireClientSecret: false if it cannot keep one'
    yield at(['clientSecrets'], `this client has no secret. Add one${otherwise}`)
  }
}

function* refreshProblems(client: Draft<Client>): Iterable<Problem> {
  if (!client.allowOfflineAccess || !client.refreshTokenExpiration) return
  const lifetime = `${client.refreshTokenExpiration}RefreshTokenLifetime` as const
  if (client[lifetime] === 0) {
    yield at([lifetime], `0 ends each ${client.refreshTokenExpiration} refresh token at once. Raise it`)
  }
}
