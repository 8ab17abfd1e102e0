import { hash } from 'node:crypto'
import { isPublic } from '../../server/config/schema/grant-types.js'
import type { Json } from '../../server/config/schema/values.js'
import { withoutProtocolClaims, withoutServerRoles } from '../../server/identity/claims/claim-sets.js'
import type { RegisteredClient } from '../../server/identity/clients/registry.js'
import { signInClaims } from '../../server/oauth/tokens/issuance.js'
import { inSeconds } from '../../server/platform/keys/jwt-times.js'
import type { StoredGrant } from '../../server/store/repositories/grants.js'
import type { ImportedToken } from '../../server/store/repositories/imported-grants.js'
import type { Authentication } from '../../server/store/repositories/sessions.js'
import type { GrantEntry } from '../core/entries.js'
import { isOwnScope } from '../definitions/parts.js'
import type { TokenData } from './grant-data.js'

/** A token that has not expired, whose client and user exist here and have never been revoked. */
export interface LiveToken {
  readonly entry: GrantEntry
  readonly data: TokenData
  readonly expiresAt: number
  readonly client: RegisteredClient
  /** Whether the user had an authenticator or a passkey in the source. One that was added here was not used for this token. */
  readonly hadFactor: boolean
}

const textsIn = (value: Json | undefined): string[] => [value ?? []].flat().map(String)

/** Derives an id that looks like any other, and is the same at every import. */
const idFrom = (...parts: unknown[]) =>
  hash('sha256', JSON.stringify(parts), 'hex').slice(0, 32).toUpperCase()

function authenticationOf({ entry, data: { claims }, hadFactor }: LiveToken): Authentication | undefined {
  if (entry.subjectId === undefined) return undefined
  return {
    userId: entry.subjectId,
    userVersion: 1,
    time: Number(claims.auth_time) * 1000 || entry.createdAt,
    idp: textsIn(claims.idp)[0] ?? 'local',
    amr: textsIn(claims.amr),
    acr: textsIn(claims.acr)[0],
    factorSettled: hadFactor || undefined,
  }
}

const termsOf = (token: LiveToken): Omit<StoredGrant, 'id'> => ({
  clientId: token.client.clientId,
  clientVersion: token.client.version,
  scopes: textsIn(token.data.claims.scope).filter((scope) => !isOwnScope(scope)),
  authentication: authenticationOf(token),
})

export function refreshTokenFrom(token: LiveToken): ImportedToken {
  const { entry, client, data, expiresAt } = token
  const terms = termsOf(token)
  const grant = {
    // Rotation changes none of these, so a rotated token in a later export joins the same grant, even a revoked one.
    id: idFrom(entry.clientId, entry.subjectId, inSeconds(entry.createdAt), terms.scopes.toSorted()),
    ...terms,
    // With no `releasedTo`, every refresh reads the user's claims afresh.
    offline: {
      since: entry.createdAt,
      claims: {},
      boundTo: isPublic(client) ? data.confirmation : undefined,
    },
  }
  return { hash: entry.key, grant, expiresAt }
}

export function referenceTokenFrom(token: LiveToken, issuer: string) {
  const { entry, data, expiresAt } = token
  const grant = { id: idFrom('grant', entry.key), ...termsOf(token) }
  const { authentication } = grant
  const claims = {
    ...withoutServerRoles(withoutProtocolClaims(data.claims)),
    iss: issuer,
    nbf: inSeconds(entry.createdAt),
    iat: inSeconds(entry.createdAt),
    exp: inSeconds(expiresAt),
    aud: data.audiences.length > 1 ? data.audiences : data.audiences[0],
    client_id: grant.clientId,
    ...(authentication && signInClaims(authentication, textsIn(data.claims.sid)[0])),
    cnf: data.confirmation,
    scope: grant.scopes,
    // Versions 2 and 3 issued no `jti`, but revocation needs one.
    jti: textsIn(data.claims.jti)[0] ?? idFrom('token', entry.key),
    gid: grant.id,
    cver: grant.clientVersion,
    uver: authentication?.userVersion,
  }
  return { hash: entry.key, grant, expiresAt, claims }
}
