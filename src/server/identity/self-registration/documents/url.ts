import { withoutTrailingSlash } from '../../../../wire/secure-url.js'
import { longestClientId } from '../../../config/schema/client.js'
import type { Settings } from '../../../config/schema/settings.js'
import { issuerNamesOf } from '../../../core/issuer-name.js'
import { isOnDocumentHost } from '../sources.js'
import { unfetchableReason } from './download.js'

/** RFC 3986 §2. A URL parser drops or rewrites other characters, and a user could misread them. */
const urlCharacters = /^(?:[\w\-.~:/?#[\]@!$&'()*+,;=]|%[\da-f]{2})+$/i

/** Says why a client id is not a URL whose document we would fetch. The id is judged as it was sent (§3). */
export function clientUrlProblem(settings: Settings, clientId: string): string | undefined {
  if (clientId.length > longestClientId) return `is longer than ${longestClientId} characters`
  if (!urlCharacters.test(clientId) || !URL.canParse(clientId)) return 'is not a well-formed URL'
  const [, authority = '', path = ''] = /^https:\/\/([^/?#]*)([^?#]*)/.exec(clientId) ?? []
  if (authority.includes('@')) return 'must not have a user name or password'
  if (clientId.includes('#')) return 'must not have a fragment'
  // The host that a user reads must be the one that we ask, which it is not in https://0x7f.1/ or https:///a/b.
  if (authority.toLowerCase().replace(/:443$/, '') !== new URL(clientId).host) return 'has a malformed host'
  if (path.length <= 1) return 'must have a path'
  if (/\/(?:\.|%2e){1,2}(?:\/|$)/i.test(path)) return 'must not have a . or .. segment'
  if (!isOnDocumentHost(settings, clientId)) return 'is on a host whose documents this server does not accept'
  return unfetchableReason(settings, clientId)
}

/** A token's `aud` may be compared leniently, so a near miss counts too. */
const roughly = (name: string) =>
  withoutTrailingSlash((URL.canParse(name) ? new URL(name).href : name).toLowerCase())

/**
 * Returns a test of whether an id is the name of this server, of an API or of a trusted issuer (§10.1). An ID token's
 * audience is its client's id, so that party could take the token for one of its own.
 */
export function createPartyCheck(settings: Settings) {
  const ownNames = issuerNamesOf(settings)
  const configured = new Set(
    [
      ...ownNames,
      ...ownNames.map((name) => `${withoutTrailingSlash(name)}/resources`),
      ...settings.providers.flatMap(({ authority }) => authority ?? []),
      ...settings.clients.flatMap(({ clientSecrets }) =>
        clientSecrets.flatMap(({ federated }) => federated?.issuer ?? []),
      ),
    ].map(roughly),
  )
  return (clientId: string, apiNames: Iterable<string>): boolean => {
    const wanted = roughly(clientId)
    return (
      configured.has(wanted) ||
      [...apiNames].some((name) => /^https:/i.test(name) && roughly(name) === wanted)
    )
  }
}
