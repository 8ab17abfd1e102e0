import { domainToASCII } from 'node:url'
import type { ClientMetadata } from '../../config/schema/client-registration.js'
import { OAuthError } from '../../core/oauth-error.js'
import { sourceOf } from './sources.js'

/** A final dot names the same host. The host of an app's own scheme is not normalised by the URL class. */
export function hostIn(uri: string): string | undefined {
  const { hostname = '' } = URL.canParse(uri) ? new URL(uri) : {}
  return (domainToASCII(hostname) || hostname.toLowerCase()).replace(/\.+$/, '') || undefined
}

/** Lists the hosts by which a client can be blocked: its document's, and those of its redirect URIs. */
export function hostsOf(clientId: string, redirectUris: readonly string[] = []): string[] {
  const uris = sourceOf(clientId) === 'document' ? [clientId, ...redirectUris] : redirectUris
  return [...new Set(uris.flatMap((uri) => hostIn(uri) ?? []))]
}

/** Returns the blocked host that covers any of these. A block covers every subdomain. */
export function blockCovering(blocked: ReadonlySet<string>, hosts: readonly string[]): string | undefined {
  if (blocked.size === 0) return undefined
  const withParents = (host: string) =>
    host.split('.').map((_, index, labels) => labels.slice(index).join('.'))
  return hosts.flatMap(withParents).find((host) => blocked.has(host))
}

/** The look-up would refuse such a client anyway. This tells it why, and keeps it out of the database. */
export function refuseBlockedHosts(blocked: ReadonlySet<string>, { redirect_uris }: ClientMetadata): void {
  const host = blockCovering(blocked, hostsOf('', redirect_uris))
  if (host) throw new OAuthError('invalid_redirect_uri', `redirect_uris: the host ${host} is blocked`)
}
