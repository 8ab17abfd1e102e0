import { quote } from '../../server/config/problems/problem.js'
import type { Client } from '../../server/config/schema/client.js'
import { confidentialGrants, isExtensionGrant } from '../../server/config/schema/grant-types.js'
import type { Field } from './field.js'

// These adapt clients that IdentityServer4 accepts and our config rejects. None gives a client more access.

type Adaptation = (client: Client, source: Field) => Partial<Client>

const publicMachineGrants: Adaptation = ({ requireClientSecret, allowedGrantTypes }, source) => {
  const needSecret = allowedGrantTypes.filter((grant) => confidentialGrants.includes(grant))
  if (requireClientSecret || needSecret.length === 0) return {}

  const why = `with ${needSecret.join(' or ')}, anyone who knows the id would get tokens`
  const others = allowedGrantTypes.filter((grant) => !needSecret.includes(grant))
  if (others.some((grant) => grant !== 'refresh_token')) {
    source
      .get('AllowedGrantTypes')
      .report('dropped', `${why}, as no secret is required. The other grants stay`)
    return { allowedGrantTypes: others }
  }
  source.get('RequireClientSecret').report('note', `is true from now on: ${why}`)
  return { requireClientSecret: true }
}

/** A placeholder secret. It has expired, and matches no known text. Rotating the secret removes it. */
export const noSecret = {
  hash: Buffer.alloc(32).toString('base64'),
  description: 'No usable secret was imported',
  expiration: new Date(0).toISOString(),
}

const missingSecret: Adaptation = ({ requireClientSecret, clientSecrets, allowedGrantTypes }, source) => {
  const isOnlyImplicit = allowedGrantTypes.every((grant) => grant === 'implicit')
  if (!requireClientSecret || clientSecrets.length > 0 || isOnlyImplicit) return {}

  const advice = 'so it gets no tokens until you run "postern client rotate-secret"'
  source.get('ClientSecrets').report('note', `the client has no usable secret, ${advice}`)
  return { clientSecrets: [noSecret] }
}

const missingRequestKey: Adaptation = ({ requireRequestObject, clientSecrets }, source) => {
  if (!requireRequestObject || clientSecrets.some(({ jwk, certificate }) => jwk || certificate)) return {}

  const why = 'the client has no JWK or certificate to verify a request with, so it is imported as disabled'
  source.get('RequireRequestObject').report('dropped', why)
  return { requireRequestObject: false, enabled: false }
}

const zeroRefreshLifetime: Adaptation = (client, source) => {
  const lifetime = `${client.refreshTokenExpiration}RefreshTokenLifetime` as const
  if (!client.allowOfflineAccess || client[lifetime] > 0) return {}

  source.get(lifetime).report('note', 'became 1 second. With 0, each refresh token ended at once')
  return { [lifetime]: 1 }
}

export function adaptClient(client: Client, source: Field): Client {
  for (const grant of client.allowedGrantTypes.filter(isExtensionGrant)) {
    source
      .get('AllowedGrantTypes')
      .report('note', `${quote(grant)} works once "grants" in the config handles it`)
  }
  const adaptations = [publicMachineGrants, missingSecret, missingRequestKey, zeroRefreshLifetime]
  const adapted = { ...client }
  for (const adapt of adaptations) Object.assign(adapted, adapt(adapted, source))
  return adapted
}
