const loopbackPort = /^(http:\/\/(?:127\.0\.0\.1|\[::1\]))(?::[1-9]\d{0,4})?(?=[/?#]|$)/

/**
 * Redirect URIs must match exactly (OIDC Core §3.1.2.1). Only the port of a loopback IP address may differ,
 * because a native app learns it at run time (RFC 8252 §7.3).
 */
export function isRegisteredUri(registered: readonly string[], uri: string): boolean {
  const withoutPort = (text: string) => text.replace(loopbackPort, '$1')
  return registered.some((known) => withoutPort(known) === withoutPort(uri)) && URL.canParse(uri)
}
