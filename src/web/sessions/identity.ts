import { mapClaims } from '../../guard/tokens/claim-mapping.js'
import type { Principal } from '../../policy/index.js'
import { messageOf } from '../../wire/error-message.js'
import type { Settings } from '../config/settings.js'
import { Outage, quoted, Refusal } from '../core/failure.js'
import type { Claims } from '../provider/tokens.js'
import type { Identity } from './session.js'

/** These claims describe one token and not the user, so the session does not keep them. */
const TOKEN_CLAIMS = ['aud', 'azp', 'exp', 'iat', 'nbf', 'jti', 'nonce', 'at_hash', 'c_hash', 's_hash']
/**
 * These claims describe the sign-in. Neither a refresh nor userinfo may change them (OpenID Connect Core
 * §12.2).
 */
const SIGN_IN_CLAIMS = ['iss', 'sub', 'sid', 'auth_time', 'amr', 'acr', 'idp']

const where = (claims: Claims, keeps: (type: string) => boolean): Claims =>
  Object.fromEntries(Object.entries(claims).filter(([type]) => keeps(type)))

/** Returns the claims of a new ID token, keeping those that describe the original sign-in. */
export const idClaimsFrom = (token: Claims, before: Claims = {}): Claims => ({
  ...where(token, (type) => !TOKEN_CLAIMS.includes(type)),
  ...where(before, (type) => SIGN_IN_CLAIMS.includes(type)),
})

/** Joins the id token's claims with those from userinfo, and makes the principal. */
export async function identify(
  before: Pick<Identity, 'idClaims' | 'userinfo'>,
  userinfoResponse: Claims | undefined,
  scope: string,
  settings: Settings,
): Promise<Identity> {
  const userinfo = where(
    userinfoResponse ?? {},
    (type) => ![...TOKEN_CLAIMS, ...SIGN_IN_CLAIMS].includes(type),
  )
  // Once userinfo has supplied a claim, the ID token's copy is dropped. Otherwise a role that was removed
  // from userinfo would come back from the older ID token.
  const fromUserinfo = { ...before.userinfo, ...userinfo }
  const idClaims = where(before.idClaims, (type) => !Object.hasOwn(fromUserinfo, type))
  const claims: Claims = { ...idClaims, ...userinfo, client_id: settings.clientId, scope }
  const principal = await principalOf(claims, settings)
  if (principal.kind !== 'user') throw new Refusal('the claims name no user')
  if (!settings.organizations) return { idClaims, userinfo, principal }

  requireOrganization(principal, claims.org_id)
  if (before.idClaims.org_id !== undefined) requireOrganization(principal, before.idClaims.org_id)
  if (!principal.organization) return { idClaims, userinfo, principal }
  const personalPrincipal = await principalOf(
    where(claims, (type) => !type.startsWith('org_')),
    settings,
  )
  requireOrganization(personalPrincipal, undefined)
  return { idClaims, userinfo, principal, personalPrincipal }
}

/** A grant is for one organization for life, and every statement about it must agree. */
export function requireOrganization({ organization }: Principal, id: unknown): void {
  if (organization?.id === id) return
  const [one, other] = [organization?.id, id].map((each) =>
    each === undefined ? 'none' : quoted(String(each)),
  )
  throw new Refusal(`the principal's organization is ${one}, but "org_id" should be ${other}`)
}

async function principalOf(claims: Claims, settings: Settings) {
  const confined = settings.confine?.({ state: 'accepted', claims, issuer: String(claims.iss) })
  try {
    const principal = await mapClaims(confined?.claims ?? claims, settings, settings.name)
    return { ...principal, name: principal.name ?? confined?.name }
  } catch (error) {
    throw new Outage(`the claims could not be mapped: ${messageOf(error)}`)
  }
}
