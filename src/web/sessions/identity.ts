import { mapClaims } from '../../guard/tokens/claim-mapping.js'
import { messageOf } from '../../wire/error-message.js'
import type { Settings } from '../config/settings.js'
import { Outage, Refusal } from '../core/failure.js'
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
  const principal = await principalOf(
    { ...idClaims, ...userinfo, client_id: settings.clientId, scope },
    settings,
  )
  if (principal.kind !== 'user') throw new Refusal('the claims name no user')
  return { idClaims, userinfo, principal }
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
