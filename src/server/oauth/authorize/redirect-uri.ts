const loopbackPort = /^(http:\/\/(?:127\.0\.0\.1|\[::1\]))(?::[1-9]\d{0,4})?(?=[/?#]|$)/
const localhostPort = /^(http:\/\/localhost)(?::[1-9]\d{0,4})?(?=[/?#]|$)/
const withoutPort = (uri: string) => uri.replace(loopbackPort, '$1')

/**
 * Redirect URIs must match exactly (OIDC Core §3.1.2.1). Only the port of a loopback IP address may differ,
 * because a native app learns it at run time (RFC 8252 §7.3).
 */
export function isRegisteredUri(registered: readonly string[], uri: string): boolean {
  return registered.some((known) => withoutPort(known) === withoutPort(uri)) && URL.canParse(uri)
}

/** Agents listen on `localhost` too, although RFC 8252 §8.3 advises against it. The host must still be the same. */
export function isRegisteredOnLocalhost(registered: readonly string[], uri: string): boolean {
  const bare = (given: string) => given.replace(localhostPort, '$1')
  return registered.some((known) => bare(known) === bare(uri)) && URL.canParse(uri)
}

const roughly = (uri: string) =>
  withoutPort(uri.toLowerCase())
    .replace(/^https?:/, '')
    .replace(/\/(?=[?#]|$)/, '')

/** Tells the operator of a registered URI that is easily taken for `uri`. IdentityServer4 ignores letter case. */
export function nearMiss(registered: readonly string[], uri: string): string | undefined {
  const near = registered.find((known) => roughly(known) === roughly(uri))
  return near && `it differs from ${near} only by letter case, a final slash, or http and https`
}
