import {
  admitsTenant,
  ENTRA_INSTANCE,
  type EntraTenants,
  entraAuthority,
  entraIssuerFault,
  entraTenants,
  isOneTenant,
  isTenantId,
} from '../../wire/entra.js'
import { checkOptions, flag, optional, text } from '../../wire/options.js'
import { secureBaseUrl, withoutTrailingSlash } from '../../wire/secure-url.js'
import { tokenTypeFault } from './access-token.js'
import { invalidToken } from './bearer-header.js'
import type { Claims } from './claim-mapping.js'
import type { OpenKeyCache, TokenIssuer } from './token-issuer.js'

/**
 * Says which tokens of Microsoft Entra ID are accepted. Tokens of version 1 and 2 give the same subject, client, name,
 * roles and scopes. An app-only token is a service. If `groups` overflowed and was left out of a token, nothing fetches
 * it.
 */
export interface EntraOptions {
  /** A tenant's id, a list of ids, `organizations`, `consumers` or `common`. */
  readonly tenants: EntraTenants
  /** The URL of a national cloud. Default: `https://login.microsoftonline.com`. */
  readonly instance?: string | undefined
  /**
   * The API's application id. Set it if the API has a custom signing key, as it may for claims mapping. It needs a
   * single tenant, because that tenant holds the private key.
   */
  readonly appId?: string | undefined
  /** Admits an app-only token with no role, which any app in an admitted tenant can get. */
  readonly allowAppsWithoutRoles?: boolean | undefined
}

/** The API's manifest decides between v1 and v2 tokens, whatever endpoint the caller used. Each has its own keys. */
export function entraIssuer(
  owner: string,
  options: EntraOptions,
  allowHttp: boolean,
  open: OpenKeyCache,
): TokenIssuer {
  checkOptions(`${owner}: entra`, options, {
    tenants: entraTenants,
    instance: optional(secureBaseUrl(allowHttp)),
    appId: optional(text),
    allowAppsWithoutRoles: optional(flag),
  })
  if (options.appId && !isOneTenant(options.tenants)) {
    throw new TypeError(`${owner}: entra: "appId" needs the id of one tenant, whose signing key it is`)
  }
  const tenants = structuredClone(options.tenants)
  const { appId, allowAppsWithoutRoles = false } = options
  const instance = withoutTrailingSlash(options.instance ?? ENTRA_INSTANCE)
  const v1 = open(entraAuthority(tenants, instance, { version: '1.0', appId }))
  const v2 = open(entraAuthority(tenants, instance, { version: '2.0', appId }))
  const v2Issuer = (tid: unknown) => `${instance}/${tid}/v2.0`

  return {
    name: `Entra ID (${[tenants].flat().join(', ')})`,
    keys: v2,
    keysFor({ iss, tid, ver }) {
      if (typeof iss !== 'string' || !isTenantId(tid) || !admitsTenant(tenants, tid)) return undefined
      if (iss === v2Issuer(tid)) return v2
      // Personal accounts have no v1 tokens.
      return ver === '1.0' && tenants !== 'consumers' && iss.endsWith(`/${tid}/`) ? v1 : undefined
    },
    accept({ header, claims: stated }, { issuer, keyIssuers }) {
      if (header.kid === undefined) return invalidToken('token names no key')
      const wrongIssuer = entraIssuerFault(stated, { tenants, issuer, keyIssuer: keyIssuers.get(header.kid) })
      if (wrongIssuer) return invalidToken(wrongIssuer)

      const app = stated.azp ?? stated.appid
      const isApp = isAppOnly(stated)
      // An id token has the same type, can have the same audience, and carries roles too.
      if (typeof app !== 'string' || (!isApp && stated.scp === undefined)) {
        return invalidToken(
          'token may be an id token: it names no calling app, or has a user and no scp claim',
        )
      }
      if (isApp && !allowAppsWithoutRoles && [stated.roles ?? []].flat().length === 0) {
        return invalidToken('token is an app-only one with no role; assign one, or set allowAppsWithoutRoles')
      }
      // RFC 9068 §2.2: with no user, `sub` is the client. The service principal's id stays in `oid`.
      const claims = { ...stated, client_id: app, sub: isApp ? app : stated.sub }
      const mistaken = tokenTypeFault({ header, claims })
      // The v2 issuer name is always used, so that a change to the manifest does not rename every user.
      return mistaken ? invalidToken(mistaken) : { state: 'accepted', claims, issuer: v2Issuer(stated.tid) }
    },
  }
}

/** `roles` cannot decide this, because users have roles too. `idtyp` is present only if the API asked for it. */
function isAppOnly({ idtyp, scp, sub, oid }: Claims): boolean {
  return idtyp === undefined ? scp === undefined && oid !== undefined && sub === oid : idtyp === 'app'
}
