import { withoutTrailingSlash } from '../../wire/secure-url.js'
import type { Scheme } from './scheme.js'

/** Returns the reason why these schemes cannot be used in one guard, if there is one. */
export function clashAmong(schemes: readonly Scheme[]): string | undefined {
  if (schemes.filter(({ takesEveryToken }) => takesEveryToken).length > 1) {
    return 'holds two schemes for bearer tokens, and the second would never be asked. Use one bearer, with "otherIssuers" for more issuers and "secret" for reference tokens'
  }

  const names = schemes.map(({ name }) => name)
  const repeated = names.find((name, place) => names.indexOf(name) < place)
  if (repeated) return `holds ${repeated} twice. Give one of them another "name"`

  const [own, other] = new Set(
    schemes.flatMap(({ ownIssuer }) => (ownIssuer ? withoutTrailingSlash(ownIssuer) : [])),
  )
  return (
    other &&
    `trusts both ${own} and ${other} as the app's own issuer, so each could name the other's users. Set "foreign" on a webLogin, or list the issuer in bearer's "otherIssuers"`
  )
}
