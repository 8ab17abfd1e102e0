import { rangeFault } from '../../../guard/schemes/client-certificate/trusted-proxies.js'
import { isLoopback } from '../../../wire/secure-url.js'
import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem } from '../problems/problem.js'
import type { Settings } from '../schema/settings.js'

export function* networkProblems(settings: Draft<Settings>): Iterable<Problem> {
  for (const fault of issuerFaults(settings)) yield at(['issuer'], fault)
  for (const [index, range] of itemsOf(settings.trustProxy)) {
    const fault = rangeFault(range)
    if (fault) yield at(['trustProxy', index], fault)
  }
}

/** Applies OpenID Connect Discovery §3. Clients compare the issuer as text, so it is never normalised. */
function* issuerFaults({ issuer, allowHttp, tls }: Draft<Settings>): Iterable<string> {
  if (issuer === undefined) return
  const url = new URL(issuer)
  if (/[?#]/.test(issuer)) yield 'must not have a query or a fragment. Remove it'
  if (url.username || url.password) yield 'must not hold a user name or a password. Remove them'
  if (!/^https?:\/\/(?!\/)[!-[\]-~]+$/.test(issuer) || /\/\/|\/\.\.?(?:\/|$)/.test(issuer.slice(8))) {
    yield 'must be a plain ASCII URL such as https://id.example.com/auth, without spaces, "//" or ".." in it'
  }
  if (url.protocol !== 'http:') return
  if (tls) yield 'is http, but tls is set. Use https, or remove tls'
  else if (allowHttp === false && !isLoopback(url.hostname)) {
    yield 'http would expose passwords and tokens beyond this machine. Use https, or set allowHttp: true'
  }
}
