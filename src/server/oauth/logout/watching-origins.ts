import { hash } from 'node:crypto'
import type { Registry } from '../../identity/clients/registry.js'

/** A loopback redirect URI may use any port, so the port of a loopback origin is ignored. */
export const loopbackPort = /(?<=^http:\/\/(?:127\.0\.0\.1|\[::1\])):\d+$/

const known = new WeakMap<Registry, readonly string[]>()

/**
 * The check-session frame responds only to these origins (Session Management §3.2), so that other sites
 * cannot learn whether someone is signed in. They are hashed, so that the page does not list the apps.
 */
export function watchingOrigins(registry: Registry): readonly string[] {
  const digests = known.get(registry) ?? digestsOf(registry)
  known.set(registry, digests)
  return digests
}

function digestsOf({ clients }: Registry): string[] {
  const origins = [...clients.values()]
    .flatMap(({ redirectUris }) => redirectUris)
    .map((uri) => new URL(uri).origin.replace(loopbackPort, ''))
  return [...new Set(origins)].map((origin) => hash('sha256', origin, 'base64url'))
}
