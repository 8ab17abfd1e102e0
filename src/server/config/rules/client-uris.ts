import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem, quote } from '../problems/problem.js'
import type { Client } from '../schema/client.js'

/** These schemes run code, read local data, or never lead to an app. */
const refusedScheme = /^(?:javascript|vbscript|file|data|mailto|ftp|blob|about|ssh|tel|view-source|wss?):/i
/** Matches `localhost:5002/callback` and `https:/callback`, which parse as URLs but not as intended. */
const lacksSchemeOrHost = /^[^:]+:\d+(?:\/|$)|^https?:(?!\/\/[^/])/i

/** Checks a URI that a browser is sent to. A native app may use its own scheme (RFC 8252 §7.1). */
function targetFault(uri: string): string | undefined {
  if (/[^!-~]/.test(uri)) return 'holds a space or a character beyond ASCII. Remove or percent-encode it'
  if (refusedScheme.test(uri))
    return "has a scheme that is not safe to redirect to. Use https or the app's own"
  if (!URL.canParse(uri) || lacksSchemeOrHost.test(uri)) {
    return 'is not absolute. Write it in full, such as https://app.example.com/callback'
  }
  return new URL(uri).host.includes('*') ? 'wildcards are not supported. List each URI' : undefined
}

/** RFC 6749 §3.1.2 bans a fragment only at the authorize endpoint, whose response may need it. */
export const redirectFault = (uri: string) =>
  targetFault(uri) ??
  (uri.includes('#') ? 'must not have a fragment. Remove the "#" and what follows' : undefined)

function originFault(origin: string): string | undefined {
  const url = URL.canParse(origin) ? new URL(origin) : undefined
  if (!url?.host || url.host.includes('*')) return 'expected one origin, such as https://app.example.com'
  // `url.origin` would be "null" for an app's own scheme, such as capacitor://localhost.
  const sent = `${url.protocol}//${url.host}`
  return origin === sent ? undefined : `is not an origin as browsers send it. Write ${quote(sent)}`
}

const checks = [
  ['redirectUris', redirectFault],
  ['postLogoutRedirectUris', targetFault],
  ['allowedCorsOrigins', originFault],
] as const

export function* clientUriProblems(client: Draft<Client>): Iterable<Problem> {
  for (const [key, faultOf] of checks) {
    for (const [index, uri] of itemsOf(client[key])) {
      const fault = faultOf(uri)
      if (fault) yield at([key, index], fault)
    }
  }
}
