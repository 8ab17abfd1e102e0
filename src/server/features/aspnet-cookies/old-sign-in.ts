import { hash } from 'node:crypto'
import { z } from 'zod'
import type { KeyRing } from './key-ring.js'
import { readPayload, unprotect } from './payload.js'
import { readTicket, type Ticket } from './ticket.js'

/** What a cookie says about a sign-in at the old server. The cookie is genuine, but may be void. */
export interface OldSignIn {
  /** The digest of the ticket. A renewed cookie has another, and the same `sessionId`. */
  readonly digest: string
  readonly sessionId: string
  readonly userId: string
  /** This is 0 if the cookie does not say, so that such a sign-in never counts as recent. */
  readonly provedAt: number
  readonly expiresAt: number
  readonly isPersistent: boolean
  readonly idp: string
  readonly amr: readonly string[]
  readonly acr: string | undefined
  readonly securityStamp: string | undefined
  readonly needsSecurityStamp: boolean
  /** The clients that the old server would have told of a sign-out. */
  readonly clientIds: readonly string[]
}

export const identityScheme = 'Identity.Application'

const handlerPurpose = 'Microsoft.AspNetCore.Authentication.Cookies.CookieAuthenticationMiddleware'

const claimTypes = {
  nameIdentifier: 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims/nameidentifier',
  provider: 'http://schemas.microsoft.com/ws/2008/06/identity/claims/authenticationmethod',
  securityStamp: 'AspNet.Identity.SecurityStamp',
  storedTicket: 'Microsoft.AspNetCore.Authentication.Cookies-SessionId',
}

interface Origin {
  readonly keyRing: KeyRing
  readonly applicationName: string
  readonly schemes: readonly string[]
}

/** Opens a cookie's value. If it cannot, it returns the reason, which holds nothing secret. */
export function openCookie(value: string, { keyRing, applicationName, schemes }: Origin): OldSignIn | string {
  const payload = readPayload(value)
  if (!payload) return 'it is not a cookie of ASP.NET Core'
  const key = keyRing.get(payload.keyId)
  if (!key)
    return `its key ${payload.keyId} is not in the key ring. Copy the old server's keys again, and restart`
  if (key.state === 'revoked') return `its key ${key.id} is revoked`
  if (key.state === 'unusable') return `its key ${key.id} ${key.problem}. ${key.fix}`

  for (const scheme of schemes) {
    for (const name of spellingsOf(applicationName)) {
      const bytes = unprotect(payload, key.masterKey, [name, handlerPurpose, scheme, 'v2'])
      if (!bytes) continue
      const ticket = readTicket(bytes)
      return ticket ? signInOf(ticket, scheme, hash('sha256', bytes)) : 'its ticket has an unknown format'
    }
  }
  return (
    'it was changed, or made for another application or scheme. If no cookie opens, check "applicationName": ' +
    "it is the value of SetApplicationName, or else the old server's content root path"
  )
}

/** The default name is the content root's path, which only some versions of .NET end with a separator. */
function spellingsOf(name: string): string[] {
  const separator = /[\\/]/.exec(name)?.[0]
  if (!separator) return [name]
  return [name, name.endsWith(separator) ? name.slice(0, -1) : name + separator]
}

const isName = (text: string) => /^\P{Cc}{1,450}$/u.test(text)

function signInOf({ claims, properties }: Ticket, scheme: string, digest: string): OldSignIn | string {
  const all = (type: string) => claims.filter(([each]) => each === type).map(([, value]) => value)
  const first = (type: string) => all(type)[0]
  if (first(claimTypes.storedTicket) !== undefined)
    return 'the old server kept its tickets in a store (SessionStore), so the cookie names no user'

  const userId = first('sub') ?? first(claimTypes.nameIdentifier) ?? ''
  if (!isName(userId)) return 'it names no user'
  const expiresAt = Date.parse(properties.get('.expires') ?? '')
  if (Number.isNaN(expiresAt)) return 'it states no expiry'
  const sessionId = properties.get('session_id') ?? sessionIdOfUser(userId)
  if (!/^[\w-]{1,100}$/.test(sessionId)) return 'its session id is malformed'

  // IdentityServer4 makes sure of `idp`, `amr` and `auth_time`. Identity alone names only an outside provider.
  const provider = first(claimTypes.provider)
  const [idp, amr] = [first('idp') ?? provider ?? 'local', [...new Set(all('amr'))]]
  const authTime = first('auth_time') ?? ''
  if (![idp, ...amr].every(isName)) return 'its idp or amr is malformed'
  return {
    digest,
    sessionId,
    userId,
    provedAt: /^\d{1,12}$/.test(authTime) ? Number(authTime) * 1000 : 0,
    expiresAt,
    isPersistent: properties.has('.persistent'),
    idp,
    amr: amr.length === 0 && provider ? ['external'] : amr,
    acr: all('acr').find(isName),
    securityStamp: first(claimTypes.securityStamp),
    needsSecurityStamp: scheme === identityScheme,
    clientIds: clientIdsIn(properties.get('client_list') ?? ''),
  }
}

/** Without IdentityServer4, nothing tells a renewed cookie from another browser's, so all of a user's count as one. */
const sessionIdOfUser = (userId: string) =>
  hash('sha256', `aspnet-session:${userId}`).slice(0, 32).toUpperCase()

/** IdentityServer4 also takes a list that it cannot read for an empty one. */
function clientIdsIn(encoded: string): string[] {
  try {
    const list = z.array(z.string()).parse(JSON.parse(Buffer.from(encoded, 'base64url').toString()))
    return [...new Set(list.filter(isName))]
  } catch {
    return []
  }
}
