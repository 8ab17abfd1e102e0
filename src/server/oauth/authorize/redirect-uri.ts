const loopbackPort = /^(http:\/\/(?:127\.0\.0\.1|\[::1\]))(?::[1-9]\d{0,4})?(?=[/?]|$)/

/**
 * Compares the strings as written (OIDC Core §3.1.2.1), but for the port of a loopback IP address, which a
 * native app learns only at run time (RFC 8252 §7.3).
 */
export function isRegisteredUri(registered: readonly string[], uri: string): boolean {
  const withoutPort = (text: string) => text.replace(loopbackPort, '$1')
  return registered.some((known) => withoutPort(known) === withoutPort(uri)) && URL.canParse(uri)
}
