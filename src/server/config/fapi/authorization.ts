// §5.3.2.2, flows through the authorize endpoint. Every client needs `redirect_uri` in a push (item 6), gets `iss` (7),
// can use a code once (9), never meets a 307 (10), and has 90 seconds to use a `request_uri` (12).

import { type Draft, itemsOf } from '../problems/draft.js'
import { at, type Problem } from '../problems/problem.js'
import type { Client } from '../schema/client.js'
import type { Settings } from '../schema/settings.js'
import { fapi, isFapi, type Profiled } from './requirement.js'

const flow = (rule: string) => fapi('5.3.2.2', rule)

/** Items 1, 3 and 5. A push is authenticated (item 4) because the client is confidential. */
const fixedFlags = [
  ['allowAccessTokensViaBrowser', false, 'allows only response_type=code'],
  ['requirePushedAuthorization', true, 'requires pushed authorization requests'],
  ['requirePkce', true, 'requires PKCE'],
  ['allowPlainTextPkce', false, 'requires PKCE with S256'],
] as const

/** RFC 8252 §7.3 names the IP addresses, because `localhost` can be made to resolve to another machine. */
const isAllowedRedirect = (uri: string) =>
  !/^http:/i.test(uri) || /^http:\/\/(?:127\.0\.0\.1|\[::1\])(?::\d+)?(?:[/?]|$)/.test(uri)

export function* authorizationProblems(client: Draft<Client>): Iterable<Problem> {
  for (const [key, value, rule] of fixedFlags)
    if (client[key] === !value) yield at([key], flow(`${rule}. Set it to ${value}`))

  // Item 8.
  const advice = 'Use https, or http://127.0.0.1 for an app on the same machine as the browser'
  for (const [index, uri] of itemsOf(client.redirectUris))
    if (!isAllowedRedirect(uri)) yield at(['redirectUris', index], flow(`forbids http redirects. ${advice}`))
}

const shortestNonceLimit = 64

/** Items 2 and 14. A client of the profile takes its endpoints only from discovery (§5.3.3.1). */
export function* serverAuthorizationFaults(
  settings: Draft<Settings>,
  client: Draft<Client>,
): Iterable<string> {
  if (!client.allowedGrantTypes?.includes('authorization_code')) return
  if (settings.pushedAuthorization?.advertise === false)
    yield flow(
      'needs discovery to list the endpoint for pushed requests. Remove pushedAuthorization.advertise',
    )
  if ((settings.limits?.nonce ?? shortestNonceLimit) < shortestNonceLimit)
    yield flow(`needs room for a nonce of ${shortestNonceLimit} characters. Raise limits.nonce`)
}

/** Item 11. Other clients get 302 after a GET, as in IdentityServer4. */
export const redirectStatusFor = (client: Profiled) => (isFapi(client) ? 303 : undefined)

/** Note 3: software that preloads a link must not use up its `request_uri`. */
export const spendsRequestUriAtApproval = isFapi

/** RFC 9126 §3 and RFC 9101 §6.3: once there is a request object, only what is signed counts. */
export const ignoresUnsignedParameters = isFapi
